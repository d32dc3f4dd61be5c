import { type Adapter, type AdapterOptions, type AdapterRegistry, promised } from './adapter';

/**
 * Starts PouchDB's own `idb` adapter on a hidden object, through which `db` stores its envelopes.
 * All handles in a page share one IndexedDB connection, so only a dead one is ever closed.
 */
export async function connectIdb(db: PouchDB.Database, options: AdapterOptions): Promise<Adapter> {
  const { adapters } = db.constructor as unknown as AdapterRegistry;
  const host = {
    constructor: db.constructor,
    auto_compaction: options.auto_compaction,
    // A live feed reads through this at each write, in any tab, and so gets plain documents.
    changes: db.changes.bind(db),
  };
  const start = (): Promise<Adapter> =>
    promised((ready) => adapters['idb'].call(host, options as never, ready)).then(
      () => host as unknown as Adapter,
    );

  const idb = await start();
  try {
    // Twice, since the adapter closes the connection a moment after it reports an aborted write.
    await promised((done) => idb._info(done));
    await promised((done) => idb._info(done));
    return idb;
  } catch {
    // The adapter's cache still holds a connection that the browser has closed, as on eviction.
    await promised((done) => idb._close(done));
    return start();
  }
}
