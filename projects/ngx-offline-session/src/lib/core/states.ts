/** Whether this device has let a user in. */
export enum LoginState {
  LOGGED_OUT = 'LOGGED_OUT',
  LOGGED_IN = 'LOGGED_IN',
  LOGIN_FAILED = 'LOGIN_FAILED',
}

/** What the server last said. Only its own refusal of the credentials is `REJECTED`. */
export enum ConnectionState {
  DISCONNECTED = 'DISCONNECTED',
  CONNECTED = 'CONNECTED',
  OFFLINE = 'OFFLINE',
  REJECTED = 'REJECTED',
}

/** `COMPLETED` means that each side has the other's edits, except those listed as refused. */
export enum SyncState {
  UNSYNCED = 'UNSYNCED',
  STARTED = 'STARTED',
  COMPLETED = 'COMPLETED',
  FAILED = 'FAILED',
}
