import type { EventLog } from '../../core/event-log';
import type { DatabaseOptions, Databases } from '../../storage/databases';
import { connectionOf } from '../../storage/idb/share-connection';
import type { PlainDatabaseProvider } from '../../auth/device/plain-database-provider';
import { toSessionError } from '../../core/problem';
import { toDataKey } from './data-key';
import { type Adapter, promised } from './database/adapter';
import { sealDatabase } from './database/seal-database';
import { readPage } from './migration/object-stores';
import { sealRecords } from './migration/seal-records';

/** Names one of a user's sealed (encrypted) databases. Each data key has a database of its own. */
export interface SealedDatabaseId {
  readonly user: string;
  readonly id: string;
}

/** Opens, fills and deletes sealed databases. */
export class SealedDatabases {
  constructor(
    private readonly databases: Databases,
    private readonly plain: PlainDatabaseProvider,
    private readonly log: EventLog,
  ) {}

  async open(
    place: SealedDatabaseId,
    root: CryptoKey,
    options?: DatabaseOptions,
  ): Promise<PouchDB.Database> {
    const key = await toDataKey(root);
    return sealDatabase(await this.databases.open(this.nameOf(place), options), key, this.log);
  }

  /** Moves the user's plain database in. It can be run again after a crash at any point. */
  async migrate(place: SealedDatabaseId, root: CryptoKey): Promise<void> {
    const plainName = this.plain.databaseName(place.user);
    const from = await this.databases.use(plainName, connectionOf);
    const to = await this.withoutKey(place, connectionOf);
    await sealRecords(from, to, await toDataKey(root)).catch((error: unknown) => {
      throw toSessionError(error, 'storage');
    });
    await this.databases.destroy(plainName);
  }

  /** Runs `work` with a handle that can read ids and revision trees, but no content. */
  withoutKey<T>(
    place: SealedDatabaseId,
    work: (storage: PouchDB.Database) => Promise<T>,
  ): Promise<T> {
    return this.databases.use(this.nameOf(place), work);
  }

  /** Reads what is not encrypted. */
  inspect(
    place: SealedDatabaseId,
  ): Promise<{ info: PouchDB.Core.DatabaseInfo; localIds: string[] }> {
    return this.withoutKey(place, async (storage) => {
      const { keys } = await readPage(await connectionOf(storage), 'local-store');
      return { info: await storage.info(), localIds: keys as string[] };
    });
  }

  /** `destroy()` would need the key, to read a list of index databases that do not exist here. */
  async erase(place: SealedDatabaseId): Promise<void> {
    await this.withoutKey(place, (storage) =>
      promised((done) => (storage as unknown as Adapter)._destroy({}, done)),
    );
  }

  private nameOf({ user, id }: SealedDatabaseId): string {
    return `${this.plain.databaseName(user)}sealed/${id}`;
  }
}
