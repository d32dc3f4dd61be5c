import { ignore } from '../util/abort';

/** The two methods of PouchDB 9's `idb` adapter that reach its IndexedDB connection. */
interface IdbAdapter {
  _get(id: string, options: object, done: (error: unknown, result?: Lookup) => void): void;
  _close(done: () => void): void;
}

interface Lookup {
  ctx: IDBTransaction;
}

/**
 * All handles on a database share one cached connection, which PouchDB mishandles in three ways:
 * closing one handle closes it for all, one write over the quota closes it for good, and it stays
 * cached after the browser has evicted the database. This mends all three for a new handle.
 */
export async function shareConnection(database: PouchDB.Database): Promise<void> {
  const connection = await connectionOf(database);
  const adapter = database as unknown as IdbAdapter;
  const closeForAll = adapter._close;
  adapter._close = (done) => done();
  connection.onabort = null;
  connection.onclose ??= () => closeForAll(ignore);
}

/** The IndexedDB connection behind a handle. */
export async function connectionOf(database: PouchDB.Database): Promise<IDBDatabase> {
  // The adapter's methods exist once the first call has gone through.
  await (database as unknown as { id(): Promise<string> }).id();
  const adapter = database as unknown as IdbAdapter;
  return new Promise((resolve, reject) => {
    adapter._get('', {}, (error, result) => (result ? resolve(result.ctx.db) : reject(error)));
  });
}
