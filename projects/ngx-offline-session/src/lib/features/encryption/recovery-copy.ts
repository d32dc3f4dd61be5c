import type { Online } from '../../auth/device/database-provider';
import { couchReason, unexpected } from '../../couch/replies';
import { isObject } from '../../core/json';
import { fromBase64, toBase64 } from './base64';
import type { Bytes } from './cipher';

const FORMAT = 1;
const RECOVERY_KEY = /^[\w+/]{43}=$/;

interface Stored {
  readonly _rev?: string;
  readonly key?: unknown;
}

// A `_local` document does not replicate, so it reaches no other device by itself.
const pathOf = (id: string): string => `_local/offline-session-recovery-${id}`;

/** Only CouchDB's own word counts as "there is none": the user's edits depend on that. */
async function read({ server, signal }: Online, id: string): Promise<Stored | undefined> {
  const reply = await server.request({ method: 'GET', path: pathOf(id), expect: [404] }, signal);
  if (reply.status === 404 && couchReason(reply) !== undefined) return undefined;
  if (!isObject(reply.body) || typeof reply.body['_rev'] !== 'string') throw unexpected(reply);
  return reply.body;
}

export async function fetchRecoveryKey(online: Online, id: string): Promise<Bytes | undefined> {
  const key = (await read(online, id))?.key;
  return typeof key === 'string' && RECOVERY_KEY.test(key) ? fromBase64(key) : undefined;
}

/** Makes the server hold this recovery key, or none. */
export async function storeRecoveryKey(
  online: Online,
  id: string,
  recoveryKey: Bytes | undefined,
): Promise<void> {
  const stored = await read(online, id);
  const key = recoveryKey && toBase64(recoveryKey);
  if (stored?.key === key) return;
  const body = { _rev: stored?._rev, format: FORMAT, key };
  // A gateway may give read access alone, and then there are no edits to lose. A conflict means
  // that another tab has just done the same.
  const request = { method: 'PUT', path: pathOf(id), body, expect: [403, 409] } as const;
  const reply = await online.server.request(request, online.signal);
  const written = isObject(reply.body) && reply.body['ok'] === true;
  if (!written && couchReason(reply) === undefined) throw unexpected(reply);
}
