import { indexCleaner, PURGES_SEEN, ROWS_OF } from '../../../storage/index-cleaner';
import {
  type Adapter,
  type AllDocs,
  type AllDocsOptions,
  answer,
  type Doc,
  type WriteResult,
} from './adapter';
import { readLocal, replaceLocal } from './local-documents';
import { type IndexEntries, MemoryIndex } from './memory-index';
import { PouchError } from './pouch-error';
import type { SealedStore } from './sealed-store';

/** A snapshot is saved when this share of the index has changed, so the total cost stays linear. */
const SNAPSHOT_AFTER = 0.2;
const FORMAT = 1;

export interface IndexAdapter {
  readonly methods: Partial<Adapter>;
  /** Removes the rows of purged documents. */
  clean(): Promise<void>;
}

/**
 * The adapter methods of an index on a sealed database. Each handle has its own copy in memory, and
 * starts from a sealed snapshot in a `_local` document. A snapshot includes the sequence up to which
 * it is complete, so any tab's will do, and a missing or damaged one only costs time.
 */
export function indexAdapter(store: SealedStore, name: string): IndexAdapter {
  const _id = `_local/sealed-index/${name}`;
  const temporary = name === 'mrview-temp';
  let loaded: Promise<MemoryIndex> | undefined;
  let unsaved = 0;
  let writes = 0;

  function load(): Promise<MemoryIndex> {
    return (loaded ??= store
      .read((key, idb) => readLocal(idb, key, _id))
      .then(
        ({ format, entries }) =>
          new MemoryIndex(format === FORMAT ? (entries as IndexEntries) : undefined),
      )
      .catch(() => new MemoryIndex()));
  }

  async function write(docs: Doc[], saveNow = false): Promise<WriteResult[]> {
    const index = await load();
    docs.forEach((doc) => index.put(doc));
    writes++;
    unsaved += docs.length;
    if (!temporary && (saveNow || unsaved > index.size * SNAPSHOT_AFTER)) {
      unsaved = 0;
      await store
        .write((key, idb) =>
          replaceLocal(idb, key, { _id, format: FORMAT, entries: index.entries() }),
        )
        // Another tab was quicker, or the disk is full. The copy in memory is right either way.
        .catch(store.log.failure('save an index'));
    }
    return docs.map((doc) => ({ id: doc._id }));
  }

  async function get(id: string): Promise<Doc> {
    const doc = (await load()).get(id);
    if (!doc) throw new PouchError(404, 'not_found', 'missing');
    return doc;
  }

  async function destroy(): Promise<object> {
    loaded = undefined;
    await store.write((key, idb) => replaceLocal(idb, key, { _id, _deleted: true }));
    return { ok: true };
  }

  const source = {
    _countPurges: () => store.read((_key, idb) => idb._countPurges()),
    _readIds: () => store.read((_key, idb) => idb._readIds()),
  };
  const clean = indexCleaner(source, {
    readPurgesSeen: async () => Number((await load()).get(PURGES_SEEN)?.['purges'] ?? 0),
    async readIndexed() {
      const lists = (await load()).entries().filter(([id]) => id.startsWith(ROWS_OF));
      return { ids: lists.map(([id]) => id.slice(ROWS_OF.length)), version: writes };
    },
    async removeRows(ids, version, purges) {
      const index = await load();
      if (version !== writes) return false;
      const lists = ids.map((id) => ROWS_OF + id);
      const rows = lists.flatMap((list) => (index.get(list)?.['keys'] ?? []) as string[]);
      const gone = [...lists, ...rows].map((id) => ({ _id: id, _deleted: true }));
      if (index.size > 0) await write([...gone, { _id: PURGES_SEEN, purges }], gone.length > 0);
      return true;
    },
  });

  async function allDocs(options: AllDocsOptions): Promise<AllDocs> {
    // The indexer asks for keys, and a query for a range.
    if (!options.keys) await clean();
    return (await load()).allDocs(options);
  }

  const methods: Partial<Adapter> = {
    _getLocal: (id, done) => answer(done, get(id)),
    _bulkDocs: ({ docs }, _options, done) => answer(done, write(docs)),
    _allDocs: (options, done) => answer(done, allDocs(options)),
    _destroy: (_options, done) => answer(done, destroy()),
    _close(done) {
      loaded = undefined;
      done(null);
    },
  };
  return { methods, clean };
}
