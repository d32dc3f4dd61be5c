import { inject, Injectable } from '@angular/core';
import { type DatabaseOptions, Databases } from '../../storage/databases';
import { connectionOf } from '../../storage/idb/share-connection';
import { PlainVault } from '../../auth/device/plain-database-provider';
import { toSessionError } from '../../core/problem';
import { ignore } from '../../core/abort';
import { toDataKey } from './data-key';
import { type Adapter, promised } from './database/adapter';
import { sealDatabase } from './database/seal-database';
import { readPage } from './migration/object-stores';
import { sealRecords } from './migration/seal-records';

/** One of a user's sealed databases. Each data key has its own, so no key meets another's data. */
export interface Place {
  readonly user: string;
  readonly id: string;
}

/** Opens, fills and deletes sealed databases. */
@Injectable({ providedIn: 'root' })
export class SealedDatabases {
  private readonly databases = inject(Databases);
  private readonly plain = inject(PlainVault);

  async open(place: Place, root: CryptoKey, options?: DatabaseOptions): Promise<PouchDB.Database> {
    const key = await toDataKey(root);
    return sealDatabase(await this.databases.open(this.nameOf(place), options), key);
  }

  /** Moves the user's plain database in. It can be run again after a crash at any point. */
  async migrate(place: Place, root: CryptoKey): Promise<void> {
    const plainName = this.plain.databaseName(place.user);
    const from = await this.databases.use(plainName, connectionOf);
    const to = await this.withoutKey(place, connectionOf);
    await sealRecords(from, to, await toDataKey(root)).catch((error: unknown) => {
      throw toSessionError(error, 'storage');
    });
    await this.databases.destroy(plainName);
  }

  /** Lends a handle that reads ids and revision trees, and no content. */
  withoutKey<T>(place: Place, work: (storage: PouchDB.Database) => Promise<T>): Promise<T> {
    return this.databases.use(this.nameOf(place), work);
  }

  /** What can be told without the key. */
  inspect(place: Place): Promise<{ info: PouchDB.Core.DatabaseInfo; localIds: string[] }> {
    return this.withoutKey(place, async (storage) => {
      const { keys } = await readPage(await connectionOf(storage), 'local-store');
      return { info: await storage.info(), localIds: keys as string[] };
    });
  }

  /** `destroy()` would need the key, to read a list of index databases that do not exist here. */
  async erase(place: Place): Promise<void> {
    await this.withoutKey(place, (storage) =>
      promised((done) => (storage as unknown as Adapter)._destroy({}, done)).then(ignore),
    );
  }

  private nameOf({ user, id }: Place): string {
    return `${this.plain.databaseName(user)}sealed/${id}`;
  }
}
