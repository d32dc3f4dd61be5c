import type { DataKey } from '../data-key';
import { type AdapterOptions, type AdapterRegistry, answer, type Callback } from './adapter';
import { connectIdb } from './connect-idb';
import { indexAdapter } from './index-adapter';
import { sealedAdapter } from './sealed-adapter';
import { SealedStore } from './sealed-store';

const ADAPTER = 'sealed-idb';

/** PouchDB opens an index as a database of its own with its source's options, and so with this. */
class Source {
  #key: DataKey | undefined;
  #opened: { db: PouchDB.Database; store: SealedStore } | undefined;

  constructor(key: DataKey) {
    this.#key = key;
  }

  /** The first caller is the database itself, which takes the key. All later ones are its indexes. */
  async attach(db: PouchDB.Database, options: AdapterOptions): Promise<void> {
    Object.assign(db, { _remote: false });
    const key = this.#key;
    this.#key = undefined;
    if (key) {
      const idb = await connectIdb(db, options);
      this.#opened = { db, store: new SealedStore(idb, key) };
      Object.assign(db, sealedAdapter(idb, this.#opened.store, options));
    } else if (this.#opened) {
      const { db: source, store } = this.#opened;
      Object.assign(db, indexAdapter(store, db.name.slice(source.name.length + 1)));
      const close = (): unknown => db.close().catch(() => undefined);
      source.once('closed', close);
      db.once('destroyed', () => source.removeListener('closed', close));
    }
  }
}

function adapter(
  this: PouchDB.Database,
  options: AdapterOptions & { source: Source },
  ready: Callback<void>,
): void {
  answer(ready, options.source.attach(this, options));
}
adapter.valid = (): boolean => true;

/** Opens a PouchDB that behaves like a plain one and stores nothing readable but ids and revisions. */
export async function openSealedDatabase(
  Pouch: PouchDB.Static,
  name: string,
  key: DataKey,
  options: PouchDB.Configuration.LocalDatabaseConfiguration = {},
): Promise<PouchDB.Database> {
  (Pouch as unknown as AdapterRegistry).adapters[ADAPTER] = adapter;
  const sealed = {
    // An index in memory is cheap to write, so the default of 50 would only add round trips.
    view_update_changes_batch_size: 1000,
    ...options,
    adapter: ADAPTER,
    view_adapter: ADAPTER,
    source: new Source(key),
  };
  const db = new Pouch(name, sealed);
  // Each index listens for `closed`.
  db.setMaxListeners(0);
  await db.info();
  return db;
}
