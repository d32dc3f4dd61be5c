import type { ServerConnection } from '../../auth/device/database-provider';
import { couchReason, unexpected } from '../../couch/replies';
import { isObject } from '../../core/json';
import { fromBase64, toBase64 } from '../../core/base64';
import type { Bytes } from './cipher';

const FORMAT = 1;
const RECOVERY_KEY = /^[\w+/]{43}=$/;

interface Stored {
  readonly _rev?: string;
  readonly key?: unknown;
}

// A `_local` document does not replicate, so it reaches no other device by itself.
const pathOf = (id: string): string => `_local/offline-session-recovery-${id}`;

/** Only a 404 from CouchDB itself means that there is no key. A wrong guess would lock edits. */
async function read({ server, signal }: ServerConnection, id: string): Promise<Stored | undefined> {
  const reply = await server.request({ method: 'GET', path: pathOf(id), expect: [404] }, signal);
  if (reply.status === 404 && couchReason(reply) !== undefined) return undefined;
  if (!isObject(reply.body) || typeof reply.body['_rev'] !== 'string') throw unexpected(reply);
  return reply.body;
}

export async function fetchRecoveryKey(
  connection: ServerConnection,
  id: string,
): Promise<Bytes | undefined> {
  const key = (await read(connection, id))?.key;
  return typeof key === 'string' && RECOVERY_KEY.test(key) ? fromBase64(key) : undefined;
}

/** Makes the server hold this recovery key, or none. */
export async function storeRecoveryKey(
  connection: ServerConnection,
  id: string,
  recoveryKey: Bytes | undefined,
): Promise<void> {
  const stored = await read(connection, id);
  const key = recoveryKey && toBase64(recoveryKey);
  if (stored?.key === key) return;
  const body = { _rev: stored?._rev, format: FORMAT, key };
  // A gateway may give read access alone, and then there are no edits to lose. A conflict means
  // that another tab has just done the same.
  const request = { method: 'PUT', path: pathOf(id), body, expect: [403, 409] } as const;
  const reply = await connection.server.request(request, connection.signal);
  const written = isObject(reply.body) && reply.body['ok'] === true;
  if (!written && couchReason(reply) === undefined) throw unexpected(reply);
}
