import { DestroyRef, inject, Injectable } from '@angular/core';
import { SessionError, ɵDatabases, ɵENVIRONMENT } from 'ngx-offline-session';

/** The real databases, on fake-indexeddb where there is no other. All are deleted with the injector. */
@Injectable()
export class TestingDatabases extends ɵDatabases {
  // One array of providers can serve many specs, so each injector makes up its own names.
  private readonly suffix = `/${Math.random()}`;
  private readonly lifetime = inject(DestroyRef);
  private readonly opened: Promise<unknown>[] = [];
  private readonly names = new Set<string>();

  constructor() {
    const env = inject(ɵENVIRONMENT);
    super(env);
    this.lifetime.onDestroy(
      () => void this.deleteAll().catch(env.log.failure('delete the databases')),
    );
  }

  override async mayExist(name: string): Promise<boolean> {
    return this.names.has(name);
  }

  override open(
    name: string,
    options?: Parameters<ɵDatabases['open']>[1],
  ): Promise<PouchDB.Database> {
    const opened = completeJsdom().then(async () => {
      if (this.lifetime.destroyed) throw new SessionError('logged-out');
      const database = await super.open(name + this.suffix, options);
      // jsdom's `Blob` does not survive the cloning that IndexedDB does, and PouchDB cannot tell.
      (database as unknown as { _meta: { blobSupport: boolean } })._meta.blobSupport = false;
      return database;
    });
    this.opened.push(opened);
    this.names.add(name);
    return opened;
  }

  /** PouchDB's own `destroy()` uses `localStorage` at its end, when jsdom may have removed that. */
  private async deleteAll(): Promise<void> {
    const isOurs = (name: string): boolean => name.includes(this.suffix);
    for (const key of Object.keys(globalThis.localStorage ?? {}).filter(isOurs))
      localStorage.removeItem(key);
    await Promise.allSettled(this.opened);
    for (const { name = '' } of await indexedDB.databases())
      if (isOurs(name)) indexedDB.deleteDatabase(name);
  }
}

/** Adds what jsdom lacks. It must run before PouchDB loads, which looks for IndexedDB only then. */
async function completeJsdom(): Promise<void> {
  Blob.prototype.arrayBuffer ??= function (this: Blob) {
    return new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onload = () => resolve(reader.result as ArrayBuffer);
      reader.onerror = () => reject(reader.error);
      reader.readAsArrayBuffer(this);
    });
  };
  const hasIndexedDb = typeof indexedDB !== 'undefined';
  if (hasIndexedDb && typeof IDBDatabase !== 'undefined') return;
  const fake = await import('fake-indexeddb');
  Object.assign(globalThis, { IDBKeyRange: fake.IDBKeyRange, IDBDatabase: fake.IDBDatabase });
  if (!hasIndexedDb) globalThis.indexedDB = fake.indexedDB;
}
