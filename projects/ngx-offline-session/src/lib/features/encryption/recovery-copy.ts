import type { ServerConnection } from '../../auth/device/database-provider';
import { recoveryKeyPath } from '../../auth/server/recovery-withdrawals';
import { couchReason, unexpected } from '../../couch/replies';
import { fromBase64, toBase64 } from '../../core/base64';
import type { Environment } from '../../core/environment';
import { randomHex } from '../../core/hex';
import { isObject, sameJson } from '../../core/json';
import { StoredValue } from '../../core/stored-value';
import type { Bytes } from './cipher';

const FORMAT = 1;
const RECOVERY_KEY = /^[\w+/]{43}=$/;

interface Stored extends Partial<KeyLabel> {
  readonly _rev?: string;
  readonly key?: unknown;
}

/** Tells an administrator which keys belong to a lost device. */
export interface KeyLabel {
  readonly user: string;
  /** A random id that all keys of one device share. */
  readonly device: string;
  /** The date of the user's latest session with a connection. */
  readonly lastUsedOn: string;
}

export function labelFor(env: Environment, user: string): KeyLabel {
  const stored = new StoredValue<{ id: string }>(env, 'device', ({ id }) => typeof id === 'string');
  const device = stored.get()?.id ?? randomHex();
  stored.set({ id: device });
  return { user, device, lastUsedOn: new Date(env.browser.now()).toISOString().split('T')[0] };
}

/** Only a 404 from CouchDB itself means that there is no key. A wrong guess would lock edits. */
async function read({ server, signal }: ServerConnection, id: string): Promise<Stored | undefined> {
  const reply = await server.request(
    { method: 'GET', path: recoveryKeyPath(id), expect: [404] },
    signal,
  );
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

/** Makes the server hold this recovery key, or none. Resolves with `false` if it refuses that. */
export async function storeRecoveryKey(
  connection: ServerConnection,
  id: string,
  recoveryKey: Bytes | undefined,
  label: KeyLabel,
): Promise<boolean> {
  const stored = await read(connection, id);
  const key = recoveryKey && toBase64(recoveryKey);
  const body = { _rev: stored?._rev, format: FORMAT, key, ...(key && label) };
  if (stored?.key === key && (!key || sameJson(stored, { ...stored, ...label }))) return true;
  // A gateway may give read access alone, and then there are no edits to lose. A conflict means
  // that another tab has just done the same.
  const request = { method: 'PUT', path: recoveryKeyPath(id), body, expect: [403, 409] } as const;
  const reply = await connection.server.request(request, connection.signal);
  const written = isObject(reply.body) && reply.body['ok'] === true;
  if (!written && couchReason(reply) === undefined) throw unexpected(reply);
  return reply.status !== 403;
}
