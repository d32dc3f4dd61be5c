import { inject, Injectable } from '@angular/core';
import { SETTINGS } from '../../core/settings';
import { FIRST_SYNC_ID } from '../../storage/first-sync-marker';
import { type UserRecord, UserRecords } from '../../local/user-records';
import type { Online } from '../../local/vault';
import { verify } from '../../local/verifier';
import { SessionError } from '../../core/problem';
import { readLocalChanges } from '../../sync/local-changes';
import { AdaptiveTimeout } from '../../couch/adaptive-timeout';
import { ReplicationApi } from '../../couch/replication-api';
import { ignore } from '../../core/abort';
import { SerialQueue } from '../../core/serial-queue';
import { bringOver, isAppLocal } from './bring-over';
import { importRoot } from './data-key';
import { type Keyring, keyringOf, type RetiredKey, unwrap } from './keyring';
import { type Place, SealedDatabases } from './sealed-databases';

/** The list of retired keys once this one has joined it, with all that its password needs. */
export function retire(
  { id, byPassword, retired }: Keyring,
  { verifier }: UserRecord,
): readonly RetiredKey[] {
  return verifier ? [...retired, { id, byPassword, verifier }] : retired;
}

/** Sealed databases that a password reset has left without a way in but the old password. */
@Injectable({ providedIn: 'root' })
export class RetiredDatabases {
  private readonly settings = inject(SETTINGS);
  private readonly records = inject(UserRecords);
  private readonly sealed = inject(SealedDatabases);
  private readonly queue = new SerialQueue();

  async holdAnything(user: string): Promise<boolean> {
    return (await this.each(user, async () => true)).length > 0;
  }

  /** Erases those that hold nothing but what the server has. */
  async eraseRedundant(user: string, online: Online): Promise<void> {
    await this.each(user, async (key) => {
      if (await this.isRedundant({ user, id: key.id }, online)) await this.erase(user, key);
    });
  }

  async eraseAll(user: string): Promise<void> {
    await this.each(user, (key) => this.erase(user, key));
  }

  /** Moves the edits of the databases that this password opens into `target`. */
  async unlock(user: string, password: string, target: PouchDB.Database): Promise<void> {
    const opened = await this.each(user, async (key) => {
      const passwordKey = await verify(password, key.verifier);
      const secret = passwordKey && (await unwrap(key.id, key.byPassword, passwordKey));
      if (!secret) return false;
      const place = { user, id: key.id };
      const { localIds } = await this.sealed.inspect(place);
      const source = await this.sealed.open(place, await importRoot(secret));
      await bringOver(source, localIds, target).finally(() => source.close().catch(ignore));
      await this.erase(user, key);
      return true;
    });
    const message = 'This password opens no locked edits. Enter the one from before the reset.';
    if (!opened.includes(true)) throw new SessionError('wrong-password', { message });
  }

  /** One task at a time, since a look at a database that is being erased would create it again. */
  private each<T>(user: string, task: (key: RetiredKey) => Promise<T>): Promise<T[]> {
    return this.queue.run(async () => {
      const results: T[] = [];
      const keyring = keyringOf(await this.records.get(user));
      for (const key of keyring?.retired ?? []) results.push(await task(key));
      return results;
    });
  }

  /** The server is asked, not the old ledger: a lost recovery key hints at a lost database. */
  private async isRedundant(place: Place, { server, signal }: Online): Promise<boolean> {
    const { localIds } = await this.sealed.inspect(place);
    // The app never had a database whose first sync did not finish.
    if (!localIds.includes(FIRST_SYNC_ID)) return true;
    if (localIds.some(isAppLocal)) return false;
    const api = new ReplicationApi(server, new AdaptiveTimeout(this.settings.silenceTimeoutMs));
    for (let seq = 0, last = false; !last;) {
      const page = await this.sealed.withoutKey(place, (storage) => readLocalChanges(storage, seq));
      if ((await api.missing(page.changes, signal)).length > 0) return false;
      ({ seq, last } = page);
    }
    return true;
  }

  private async erase(user: string, { id }: RetiredKey): Promise<void> {
    await this.sealed.erase({ user, id });
    await this.records.update(user, (record) => {
      const keyring = keyringOf(record);
      const retired = keyring?.retired.filter((key) => key.id !== id);
      return keyring ? { vault: { ...keyring, retired } } : {};
    });
  }
}
