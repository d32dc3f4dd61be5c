import { hasStatus } from '../local/documents';
import { hasCode, SessionError, toSessionError } from '../state/problem';
import { ConnectionState } from '../state/states';

function isOutage(error: unknown): boolean {
  return hasCode(error, 'unreachable', 'timeout', 'unexpected-reply', 'server-error');
}

/** The problem for a sync that broke off after the server had confirmed the user. */
export function transferProblem(cause: unknown): SessionError {
  if (isOutage(cause)) return new SessionError('sync-failed', { cause });
  // PouchDB passes IndexedDB's errors on as they are, or with the status 500.
  const fromStorage = cause instanceof DOMException || hasStatus(cause, 500);
  return toSessionError(cause, fromStorage ? 'storage' : 'sync-failed');
}

/** What a problem says about the connection, if anything. */
export function connectionAfter(problem: SessionError): ConnectionState | undefined {
  if (isOutage(problem) || problem.code === 'account-locked') return ConnectionState.OFFLINE;
  if (problem.code === 'reauthentication-required') return ConnectionState.DISCONNECTED;
  return problem.code === 'cookie-blocked' ? ConnectionState.CONNECTED : undefined;
}
