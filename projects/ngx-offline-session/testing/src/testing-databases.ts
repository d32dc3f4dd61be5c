import { DestroyRef, inject, Injectable } from '@angular/core';
import { SessionError, ɵDatabases, ɵENVIRONMENT } from 'ngx-offline-session';

/** The real databases, on fake-indexeddb where there is no other. All are deleted with the injector. */
@Injectable()
export class TestingDatabases extends ɵDatabases {
  private readonly opened = new Map<string, Promise<PouchDB.Database>>();
  // One array of providers can serve many specs, so each injector makes up its own names.
  private readonly suffix = `/${Math.random()}`;
  private readonly lifetime = inject(DestroyRef);

  constructor() {
    const env = inject(ɵENVIRONMENT);
    super(env);
    this.lifetime.onDestroy(() => {
      for (const [name, opened] of this.opened) {
        const destroyed = opened
          .then(() => super.open(name))
          .then((database) => database.destroy());
        destroyed.catch(env.log.failure('delete the database'));
      }
    });
  }

  override async mayExist(name: string): Promise<boolean> {
    return this.opened.has(name + this.suffix);
  }

  override open(
    name: string,
    options?: Parameters<ɵDatabases['open']>[1],
  ): Promise<PouchDB.Database> {
    if (this.lifetime.destroyed) return Promise.reject(new SessionError('logged-out'));
    const opened = provideIndexedDb()
      .then(() => super.open(name + this.suffix, options))
      .then(storeAttachmentsAsText);
    this.opened.set(name + this.suffix, opened);
    return opened;
  }
}

/** This must come before PouchDB loads, because PouchDB looks for IndexedDB only then. */
async function provideIndexedDb(): Promise<void> {
  if (typeof indexedDB !== 'undefined' && typeof IDBDatabase !== 'undefined') return;
  const {
    indexedDB: fake,
    IDBKeyRange,
    IDBDatabase: FakeDatabase,
  } = await import('fake-indexeddb');
  Object.assign(globalThis, { indexedDB: fake, IDBKeyRange, IDBDatabase: FakeDatabase });
}

/** jsdom's `Blob` does not survive the cloning that IndexedDB does, and PouchDB cannot tell. */
function storeAttachmentsAsText(database: PouchDB.Database): PouchDB.Database {
  (database as unknown as { _meta: { blobSupport: boolean } })._meta.blobSupport = false;
  return database;
}
