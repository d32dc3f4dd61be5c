import { DestroyRef, inject, Injectable, NgZone } from '@angular/core';
import { OPTIONS } from './testing-options';

/** One throwaway PouchDB per user. All are deleted with the injector. */
@Injectable()
export class TestingDatabases {
  private readonly options = inject(OPTIONS);
  private readonly zone = inject(NgZone);
  private readonly databases = new Map<string, Promise<PouchDB.Database>>();

  constructor() {
    inject(DestroyRef).onDestroy(() => {
      for (const user of this.databases.keys()) void this.destroy(user);
    });
  }

  open(user: string): Promise<PouchDB.Database> {
    const database = this.databases.get(user) ?? this.zone.runOutsideAngular(() => this.create());
    this.databases.set(user, database);
    return database;
  }

  async destroy(user: string): Promise<void> {
    const database = this.databases.get(user);
    this.databases.delete(user);
    // One that failed to open has been reported to whoever opened it.
    await database?.then((opened) => opened.destroy()).catch(() => undefined);
  }

  private async create(): Promise<PouchDB.Database> {
    // PouchDB looks for IndexedDB once, as it loads.
    if (typeof indexedDB === 'undefined') {
      const { indexedDB, IDBKeyRange } = await import('fake-indexeddb');
      Object.assign(globalThis, { indexedDB, IDBKeyRange });
    }
    const { default: PouchDB } = await import('pouchdb-browser');
    const { plugins = [] } = this.options.config ?? {};
    for (const plugin of typeof plugins === 'function' ? await plugins() : plugins) {
      PouchDB.plugin(plugin as PouchDB.Plugin);
    }
    const database = new PouchDB(`offline-session-testing/${Math.random()}`, { adapter: 'idb' });
    await database.info();
    storeAttachmentsAsText(database);
    for (const document of this.options.documents ?? []) await database.post({ ...document });
    return database;
  }
}

/** jsdom's `Blob` does not survive the cloning that IndexedDB does, and PouchDB cannot tell. */
function storeAttachmentsAsText(database: PouchDB.Database): void {
  (database as unknown as { _meta: { blobSupport: boolean } })._meta.blobSupport = false;
}
