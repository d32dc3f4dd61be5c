import { hasStatus } from '../storage/documents';
import { isOutage, SessionError, toSessionError } from '../core/problem';
import { ConnectionState } from '../core/states';

/** The problem for a sync that broke off after the server had confirmed the user. */
export function transferProblem(cause: unknown): SessionError {
  return isOutage(cause) ? new SessionError('sync-failed', { cause }) : deviceProblem(cause);
}

/** Passes a `SessionError` through. Any other error has come from this device. */
export function deviceProblem(cause: unknown): SessionError {
  // PouchDB passes IndexedDB's errors on as they are, or with the status 500.
  const fromStorage = cause instanceof DOMException || hasStatus(cause, 500);
  return toSessionError(cause, fromStorage ? 'storage' : 'sync-failed');
}

/** What a problem says about the connection, if anything. */
export function connectionAfter(problem: SessionError): ConnectionState | undefined {
  if (problem.code === 'account-locked') return ConnectionState.OFFLINE;
  if (problem.code === 'reauthentication-required') return ConnectionState.DISCONNECTED;
  if (problem.code === 'cookie-blocked') return ConnectionState.CONNECTED;
  return isOutage(problem) ? ConnectionState.OFFLINE : undefined;
}
