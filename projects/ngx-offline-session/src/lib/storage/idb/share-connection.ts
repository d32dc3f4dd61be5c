/** The methods of PouchDB 9's `idb` adapter that reach its IndexedDB connection. */
interface IdbAdapter {
  /** One object for all handles on a connection. */
  _meta: object;
  _get(id: string, options: object, done: (error: unknown, result?: Lookup) => void): void;
  _close(done: () => void): void;
  _putLocal: LocalWrite;
  _removeLocal: LocalWrite;
}

interface Emitter {
  once(event: string, listener: () => void): void;
}

type Done = (error: unknown, result?: unknown) => void;
type LocalWrite = (doc: object, options: Partial<Lookup> | Done, done?: Done) => void;

interface Lookup {
  ctx: IDBTransaction;
}

/**
 * All handles on a database share one cached connection, which PouchDB mishandles in four ways:
 * closing one handle closes it for all; one write over the quota closes it for good; such a write
 * of a `_local` document never answers; and it stays cached after the browser has evicted the
 * database. This corrects them for a new handle. `onLost` runs if the database is evicted or deleted.
 */
export async function shareConnection(
  database: PouchDB.Database,
  onLost: () => void,
): Promise<void> {
  const connection = await connectionOf(database);
  const adapter = database as unknown as IdbAdapter;
  const closeForAll = adapter._close;
  adapter._close = (done) => done();
  connection.onabort = null;
  connection.onclose ??= () => closeForAll(() => undefined);
  for (const event of ['close', 'versionchange']) connection.addEventListener(event, onLost);
  // A connection that deletes its own database gets neither event.
  (database as unknown as Emitter).once('destroyed', onLost);
  adapter._putLocal = answering(adapter._putLocal, connection);
  adapter._removeLocal = answering(adapter._removeLocal, connection);
}

/** Lends the write a transaction whose abort is heard. The quota is enforced only at the commit. */
function answering(write: LocalWrite, connection: IDBDatabase): LocalWrite {
  return (doc, options, callback) => {
    if (typeof options !== 'function' && options.ctx) return write(doc, options, callback);
    const done = callback ?? (options as Done);
    try {
      const ctx = connection.transaction('local-store', 'readwrite');
      let outcome: Parameters<Done> = [undefined];
      write(doc, { ctx }, (...answer) => (outcome = answer));
      ctx.oncomplete = () => done(...outcome);
      ctx.onabort = () => done(ctx.error ?? new DOMException('The write failed.', 'AbortError'));
    } catch (error) {
      done(error);
    }
  };
}

// Asking costs a transaction, and a login would wait for two of them.
const connections = new WeakMap<object, IDBDatabase>();

/** The IndexedDB connection behind a handle. */
export async function connectionOf(database: PouchDB.Database): Promise<IDBDatabase> {
  // The adapter's methods exist once the first call has gone through.
  await (database as unknown as { id(): Promise<string> }).id();
  const adapter = database as unknown as IdbAdapter;
  const connection = connections.get(adapter._meta) ?? (await askForConnection(adapter));
  connections.set(adapter._meta, connection);
  return connection;
}

function askForConnection(adapter: IdbAdapter): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    adapter._get('', {}, (error, result) => (result ? resolve(result.ctx.db) : reject(error)));
  });
}
