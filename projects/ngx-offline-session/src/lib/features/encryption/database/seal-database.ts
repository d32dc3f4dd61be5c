import type { EventLog } from '../../../core/event-log';
import type { DataKey } from '../data-key';
import type { Adapter, AdapterOptions, Callback } from './adapter';
import { type IndexAdapter, indexAdapter } from './index-adapter';
import { sealedAdapter } from './sealed-adapter';
import { SealedStore } from './sealed-store';

const ADAPTER = 'sealed-idb';

type Pouch = PouchDB.Static & { adapters: Record<string, unknown> };

/** PouchDB opens an index as a database of its own, with its source's options and so its `attach`. */
function adapter(
  this: PouchDB.Database,
  options: { attach(database: PouchDB.Database): void },
  ready: Callback<void>,
): void {
  options.attach(Object.assign(this, { _remote: false }));
  ready(null);
}
adapter.valid = (): boolean => true;

/**
 * Gives a PouchDB that behaves like a plain one, and leaves nothing readable in `storage` but ids
 * and revisions. It takes over `storage`, an open handle on the `idb` adapter, and its options.
 */
export function sealDatabase(
  storage: PouchDB.Database,
  key: DataKey,
  log: EventLog,
): PouchDB.Database {
  const PouchDB = storage.constructor as Pouch;
  const idb = storage as unknown as Adapter & { __opts: AdapterOptions };
  const store = new SealedStore(idb, key, log);
  PouchDB.adapters[ADAPTER] = adapter;
  const openIndex = (name: string): IndexAdapter =>
    indexAdapter(store, name.slice(storage.name.length + 1));
  const methods = sealedAdapter(idb, store, idb.__opts, (name) => openIndex(name).clean());
  const options = {
    // An index in memory is cheap to write, so the default of 50 would only add round trips.
    view_update_changes_batch_size: 1000,
    ...idb.__opts,
    adapter: ADAPTER,
    view_adapter: ADAPTER,
    attach: attacher(store, methods, openIndex),
  };
  const sealed = new PouchDB(storage.name, options);
  // The adapter's live feeds read through this at each write in any tab, and so get plain documents.
  storage.changes = sealed.changes.bind(sealed) as typeof storage.changes;
  sealed.once('closed', () => storage.close().catch(log.failure('close the database')));
  return sealed;
}

/** The first database to attach is the sealed one, and all later ones are its indexes. */
function attacher(
  store: SealedStore,
  methods: object,
  openIndex: (name: string) => IndexAdapter,
): (database: PouchDB.Database) => void {
  let source: PouchDB.Database | undefined;
  return (database) => {
    if (!source) {
      // Each index listens for `closed`.
      source = Object.assign(database, methods).setMaxListeners(0);
      return;
    }
    Object.assign(database, openIndex(database.name).methods);
    const close = (): unknown => database.close().catch(store.log.failure('close an index'));
    source.once('closed', close);
    database.once('destroyed', () => source?.removeListener('closed', close));
  };
}
