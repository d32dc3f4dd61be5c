import type { Environment } from '../../core/environment';
import { FIRST_SYNC_ID } from '../../storage/first-sync-marker';
import type { UserRecord, UserRecords } from '../../auth/device/user-records';
import type { ServerConnection } from '../../auth/device/database-provider';
import { verify } from '../../auth/device/verifier';
import { SessionError } from '../../core/problem';
import { readLocalChanges } from '../../sync/local-changes';
import { AdaptiveTimeout } from '../../couch/adaptive-timeout';
import { ReplicationApi } from '../../couch/replication-api';
import { SerialQueue } from '../../core/serial-queue';
import { isAppLocal } from '../../storage/local-ids';
import { copyMissingRevisions } from './copy-missing-revisions';
import { importRoot } from './data-key';
import { type Keyring, keyringOf, type RetiredKey, unwrap } from './keyring';
import type { SealedDatabaseId, SealedDatabases } from './sealed-databases';

/** Adds the keyring's current key to its retired keys, with the verifier of its password. */
export function retire(
  { id, byPassword, retired }: Keyring,
  { verifier }: UserRecord,
): readonly RetiredKey[] {
  return verifier ? [...retired, { id, byPassword, verifier }] : retired;
}

/** Encrypted databases that only the old password opens, because a reset found no recovery key. */
export class RetiredDatabases {
  private readonly queue = new SerialQueue();

  constructor(
    private readonly env: Environment,
    private readonly records: UserRecords,
    private readonly sealed: SealedDatabases,
  ) {}

  async holdAnything(user: string): Promise<boolean> {
    return (await this.each(user, async () => true)).length > 0;
  }

  /** Erases those that hold nothing but what the server has. */
  async eraseRedundant(user: string, connection: ServerConnection): Promise<void> {
    await this.each(user, async (key) => {
      if (await this.isRedundant({ user, id: key.id }, connection)) await this.erase(user, key);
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
      const close = (): unknown => source.close().catch(this.env.log.failure('close the database'));
      await copyMissingRevisions(source, localIds, target).finally(close);
      await this.erase(user, key);
      return true;
    });
    const message = 'This password opens no locked edits. Enter the one from before the reset.';
    if (!opened.includes(true)) throw new SessionError('wrong-password', { message });
  }

  /** Tasks run one at a time, because opening a database during its deletion creates it again. */
  private each<T>(user: string, task: (key: RetiredKey) => Promise<T>): Promise<T[]> {
    return this.queue.run(async () => {
      const results: T[] = [];
      const keyring = keyringOf(await this.records.get(user));
      for (const key of keyring?.retired ?? []) results.push(await task(key));
      return results;
    });
  }

  /** The old sync state is not trusted: a server that lost the recovery key may have lost more. */
  private async isRedundant(
    place: SealedDatabaseId,
    { server, signal }: ServerConnection,
  ): Promise<boolean> {
    const { localIds } = await this.sealed.inspect(place);
    // The app never had a database whose first sync did not finish.
    if (!localIds.includes(FIRST_SYNC_ID)) return true;
    if (localIds.some(isAppLocal)) return false;
    const api = new ReplicationApi(server, new AdaptiveTimeout(this.env.settings.silenceTimeoutMs));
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
