import { LoginState, SyncState } from '../../core/states';

/** `initial` means that the device cannot decide, because it lacks the user or their first sync. */
export type LocalVerdict = 'accepted' | 'refused' | 'initial';
export type RemoteVerdict = 'pending' | 'accepted' | 'rejected' | 'offline';
export type SyncOutcome = 'pending' | 'completed' | 'failed';

export interface Step {
  /** The state to show. The first one given is what `login()` resolves with. */
  readonly login?: LoginState;
  readonly sync?: SyncState;
  readonly next: 'await-server' | 'ask-again' | 'sync' | 'live-sync' | 'stop';
}

const { LOGGED_IN, LOGGED_OUT, LOGIN_FAILED } = LoginState;
const { STARTED, FAILED } = SyncState;

/** The twelve flows, numbered as in docs/flows.md. It does not matter which verdict came first. */
export function nextStep(local: LocalVerdict, remote: RemoteVerdict, sync: SyncOutcome): Step {
  // prettier-ignore
  const flows: Record<LocalVerdict, Record<RemoteVerdict, Step | Record<SyncOutcome, Step>>> = {
    accepted: {
      pending:     { login: LOGGED_IN,                   next: 'await-server' },
      accepted:    { login: LOGGED_IN,    sync: STARTED, next: 'live-sync' },    // 1, 7
      offline:     { login: LOGGED_IN,                   next: 'live-sync' },    // 3
      rejected:    { login: LOGIN_FAILED,                next: 'stop' },         // 5
    },
    refused: {
      pending:     { login: LOGIN_FAILED,                next: 'await-server' },
      rejected:    { login: LOGIN_FAILED,                next: 'stop' },         // 2
      offline:     { login: LOGIN_FAILED,                next: 'ask-again' },    // 4
      accepted: {
        pending:   { login: LOGIN_FAILED, sync: STARTED, next: 'sync' },
        completed: { login: LOGGED_IN,                   next: 'live-sync' },    // 6
        failed:    { login: LOGIN_FAILED, sync: FAILED,  next: 'stop' },         // 8
      },
    },
    initial: {
      pending:     {                                     next: 'await-server' },
      rejected:    { login: LOGIN_FAILED, sync: FAILED,  next: 'stop' },         // 10
      offline:     { login: LOGGED_OUT,   sync: FAILED,  next: 'ask-again' },    // 11
      accepted: {
        pending:   {                      sync: STARTED, next: 'sync' },
        completed: { login: LOGGED_IN,                   next: 'live-sync' },    // 9
        failed:    { login: LOGGED_OUT,   sync: FAILED,  next: 'stop' },         // 12
      },
    },
  };
  const entry = flows[local][remote];
  return 'next' in entry ? entry : entry[sync];
}
