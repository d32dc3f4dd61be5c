import { bulk } from '../bulk-adapter';
import { indexCleaner, type IndexStorage, PURGES_SEEN, ROWS_OF } from '../index-cleaner';
import { DOCUMENT_STORES, recount, removeDocument, startingWith } from './purge';
import { inTransaction, openIfPresent, resultOf } from './requests';

const LOCALS = 'local-store';
const LAST_SEQ = '_local/lastSeq';

interface IndexDatabase {
  allDocs(options: { keys?: unknown }): Promise<unknown>;
}

interface Source {
  registerDependentDatabase(name: string): Promise<{ db: IndexDatabase }>;
}

/** Keeps purged documents out of the indexes of a plain database. */
export function addIndexCleaning(database: PouchDB.Database): void {
  const cleanerOf = (name: string): (() => Promise<void>) =>
    indexCleaner(bulk(database), storedIndex(name));
  bulk(database)._cleanIndex = (name) => cleanerOf(name)();

  const source = database as unknown as Source;
  const register = source.registerDependentDatabase;
  source.registerDependentDatabase = async (name) => {
    const { db } = await register(name);
    const read = db.allDocs.bind(db);
    const clean = cleanerOf(name);
    // The indexer asks for keys, and a query for a range.
    db.allDocs = (options) => (options.keys ? read(options) : clean().then(() => read(options)));
    return { db };
  };
}

/** A row's id holds its key, so a row is purged too. Deleting it would leave the key on the disk. */
function storedIndex(name: string): IndexStorage {
  async function use<T>(
    mode: IDBTransactionMode,
    work: (locals: IDBObjectStore) => Promise<T>,
  ): Promise<T | undefined> {
    const connection = await openIfPresent(name);
    if (!connection) return undefined;
    return inTransaction(connection, [...DOCUMENT_STORES, LOCALS], mode, (transaction) =>
      work(transaction.objectStore(LOCALS)),
    ).finally(() => connection.close());
  }
  const versionOf = async (locals: IDBObjectStore): Promise<unknown> =>
    (await resultOf(locals.get(LAST_SEQ)))?._rev;

  return {
    readPurgesSeen: async () =>
      (await use('readonly', (locals) => resultOf(locals.get(PURGES_SEEN))))?.purges ?? 0,
    async readIndexed() {
      const found = await use('readonly', async (locals) => {
        const keys = await resultOf(locals.getAllKeys(startingWith(ROWS_OF)));
        const ids = keys.map((key) => String(key).slice(ROWS_OF.length));
        return { ids, version: await versionOf(locals) };
      });
      return found ?? { ids: [], version: undefined };
    },
    async removeRows(ids, version, purges) {
      const removed = await use('readwrite', async (locals) => {
        if ((await versionOf(locals)) !== version) return false;
        for (const id of ids) {
          const rows: { keys: string[] } | undefined = await resultOf(locals.get(ROWS_OF + id));
          for (const row of rows?.keys ?? []) await removeDocument(locals.transaction, row);
          locals.delete(ROWS_OF + id);
        }
        locals.put({ _id: PURGES_SEEN, _rev: '0-1', purges });
        if (ids.length > 0) await recount(locals.transaction);
        return true;
      });
      return removed ?? true;
    },
  };
}
