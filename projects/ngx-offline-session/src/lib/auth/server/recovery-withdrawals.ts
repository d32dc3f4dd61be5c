import type { Environment } from '../../core/environment';
import { isObject } from '../../core/json';
import { StoredValue } from '../../core/stored-value';
import type { CouchDatabase } from '../../couch/couch-database';
import { couchReason, unexpected } from '../../couch/replies';

// A key in the database of a user who never comes back would otherwise be listed for ever.
const MAX_WAITING = 100;

/** A `_local` document does not replicate, so it reaches no other device by itself. */
export function recoveryKeyPath(keyId: string): string {
  return `_local/offline-session-recovery-${encodeURIComponent(keyId)}`;
}

/** Deletes a recovery key on the server, if it is there. */
export async function withdrawRecoveryKey(
  server: CouchDatabase,
  keyId: string,
  signal: AbortSignal,
): Promise<void> {
  const path = recoveryKeyPath(keyId);
  const found = await server.request({ method: 'GET', path, expect: [404] }, signal);
  if (found.status === 404 && couchReason(found) !== undefined) return;
  const rev = isObject(found.body) && found.body['_rev'];
  if (typeof rev !== 'string') throw unexpected(found);
  await server.request({ method: 'DELETE', path, query: { rev } }, signal);
}

/**
 * The recovery keys of removed users that may still be on the server. It is not part of
 * `withEncryption()`, because a user can be removed after the app has dropped that feature.
 */
export class RecoveryWithdrawals {
  private readonly waiting: StoredValue<{ keys: { id: string; database: string }[] }>;

  constructor(env: Environment) {
    const isValid = ({ keys }: Record<string, unknown>): boolean =>
      Array.isArray(keys) && keys.every(isObject);
    this.waiting = new StoredValue(env, 'withdrawals', isValid);
  }

  add(database: string, keyIds: readonly string[]): void {
    const keys = [...(this.waiting.get()?.keys ?? []), ...keyIds.map((id) => ({ id, database }))];
    this.waiting.set({ keys: keys.slice(-MAX_WAITING) });
  }

  /** Withdraws those that are in this database. Any user of the database can do that. */
  async run(server: CouchDatabase, signal: AbortSignal): Promise<void> {
    for (const { id, database } of this.waiting.get()?.keys ?? []) {
      if (database !== server.url) continue;
      await withdrawRecoveryKey(server, id, signal);
      const keys = this.waiting.get()?.keys.filter((key) => key.id !== id) ?? [];
      if (keys.length > 0) this.waiting.set({ keys });
      else this.waiting.remove();
    }
  }
}
