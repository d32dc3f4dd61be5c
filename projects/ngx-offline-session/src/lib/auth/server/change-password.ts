import type { Browser } from '../../core/browser';
import { sleep } from '../../core/time';
import { isOutage, SessionError } from '../../core/problem';
import { isObject } from '../../core/json';
import type { HttpReply } from '../../couch/http';
import type { RemoteDatabase } from './remote-database';
import { couchReason, unexpected } from '../../couch/replies';

/**
 * Rewrites the user's own document in `_users`. Rejects if the password is unchanged, and resolves
 * with a problem if the reply was lost. Only a login can then tell which password is valid.
 */
export async function changeServerPassword(
  server: RemoteDatabase,
  user: { name: string; password: string },
  signal: AbortSignal,
): Promise<SessionError | undefined> {
  const path = `_users/${encodeURIComponent(`org.couchdb.user:${user.name}`)}`;
  const document = read(await server.toServer({ method: 'GET', path }, signal), '_rev');
  const body = { ...document, password: user.password };
  try {
    read(await server.toServer({ method: 'PUT', path, body }, signal), 'ok');
    return undefined;
  } catch (error) {
    if (isOutage(error)) return error;
    throw error;
  }
}

const LAG_CHECKS = 20;
const LAG_STEP_MS = 100;

/** CouchDB caches the old password for a moment, and refuses the new one until the cookie fails. */
export async function awaitSessionExpiry(
  server: RemoteDatabase,
  browser: Browser,
  signal: AbortSignal,
): Promise<void> {
  for (let check = 0; check < LAG_CHECKS && (await server.identify(signal)); check++) {
    await sleep(browser, LAG_STEP_MS, signal);
  }
}

function read(reply: HttpReply, field: string): Record<string, unknown> {
  if (reply.status < 300 && isObject(reply.body) && reply.body[field]) return reply.body;
  const reason = couchReason(reply);
  if (reason === undefined || ![401, 403, 404].includes(reply.status)) throw unexpected(reply);
  throw new SessionError('password-change-forbidden', { cause: { status: reply.status, reason } });
}
