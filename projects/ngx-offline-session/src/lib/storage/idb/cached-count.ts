// The layout of PouchDB 9's `idb` adapter. Only its set-up opens the store for the blob check.
const SET_UP_STORE = 'detect-blob-support';
const DOCUMENTS = 'document-store';
const ATTACHMENT_USES = 'attach-seq-store';
const LOCALS = 'local-store';
const META = 'meta-store';

interface Meta {
  docCount?: number;
  /** The latest use of an attachment and the latest compaction when `docCount` was last exact. */
  countedAt?: string;
}

/** What the adapter uses of the request that it gets from `count`. */
interface CountRequest {
  onsuccess?(event: { target: { result: number } }): void;
}

const opening: string[] = [];
let restore: () => void;

/**
 * PouchDB counts all documents whenever a page opens a database, which makes a login as slow as
 * the database is large. While `open` runs, this hands it the count that it has stored itself.
 * There is no option for that, and no way to its connection but through the prototype.
 */
export async function withCachedCount<T>(name: string, open: () => Promise<T>): Promise<T> {
  if (opening.length === 0) restore = watchSetUps();
  opening.push(`_pouch_${name}`);
  try {
    return await open();
  } finally {
    opening.splice(opening.indexOf(`_pouch_${name}`), 1);
    if (opening.length === 0) restore();
  }
}

function watchSetUps(): () => void {
  const { prototype } = IDBDatabase;
  const begin = prototype.transaction;
  prototype.transaction = function (this: IDBDatabase, ...args: Parameters<typeof begin>) {
    const [stores, mode] = args;
    const isSetUp = Array.isArray(stores) && stores.includes(SET_UP_STORE);
    if (!isSetUp || !opening.includes(this.name)) return begin.apply(this, args);
    const transaction = begin.call(this, [...stores, ATTACHMENT_USES, LOCALS], mode);
    replaceCount(transaction);
    return transaction;
  };
  return () => (prototype.transaction = begin);
}

/** The stored count misses documents with attachments, so writing one still calls for a count. */
function replaceCount(transaction: IDBTransaction): void {
  const index = transaction.objectStore(DOCUMENTS).index('deletedOrLocal');
  const metaStore = transaction.objectStore(META);
  const count = index.count.bind(index);
  index.count = (range) => {
    const request: CountRequest = {};
    const answer = (result: number): void => request.onsuccess?.({ target: { result } });
    const stored: IDBRequest<Meta | undefined> = metaStore.get(META);
    // A compaction may have removed a later use.
    const compaction = transaction.objectStore(LOCALS).get('_local/compaction');
    const latest = transaction.objectStore(ATTACHMENT_USES).openKeyCursor(null, 'prev');
    latest.onsuccess = () => {
      const countedAt = `${latest.result?.key ?? 0}/${compaction.result?._rev ?? 0}`;
      const { docCount, countedAt: before } = stored.result ?? {};
      if (docCount !== undefined && before === countedAt) return answer(docCount);
      const counted = count(range);
      counted.onsuccess = () => {
        answer(counted.result);
        // Read after the answer, which makes the adapter write this record.
        const written = metaStore.get(META);
        written.onsuccess = () => metaStore.put({ ...written.result, countedAt });
      };
    };
    return request as unknown as IDBRequest<number>;
  };
}
