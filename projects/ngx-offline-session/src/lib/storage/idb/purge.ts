import { bulk, type DocumentMetadata, type RevisionId } from '../bulk-adapter';
import { inTransaction, resultOf } from './requests';

const DOCUMENTS = 'document-store';
const REVISIONS = 'by-sequence';
const FILES = 'attach-store';
const FILE_USES = 'attach-seq-store';
const META = 'meta-store';

/** The object stores that `removeDocument` writes to. */
export const DOCUMENT_STORES = [DOCUMENTS, REVISIONS, FILES, FILE_USES, META];

/** The adapter's own record, with the fields that a purge adds. */
export interface Meta {
  docCount?: number;
  countedAt?: string;
  /** How many purges there have been. An index that has seen fewer must be cleaned. */
  purges?: number;
  /** The highest sequence number that a purge has removed. */
  purgedSeq?: number;
}

/**
 * The `idb` adapter cannot purge. PouchDB's own list of purges is not used either, because in
 * release 9.0.0 each entry makes an index start again from the first document.
 */
export function addPurge(database: PouchDB.Database, connection: IDBDatabase): void {
  const adapter = bulk(database);
  adapter._purgeDocuments = (documents) =>
    inTransaction(connection, DOCUMENT_STORES, 'readwrite', (transaction) =>
      purgeUnchanged(transaction, documents),
    );
  adapter._countPurges = async () => (await readMeta(connection)).purges ?? 0;
  adapter._readIds = () =>
    inTransaction(connection, [DOCUMENTS], 'readonly', (transaction) =>
      resultOf(transaction.objectStore(DOCUMENTS).getAllKeys() as IDBRequest<string[]>),
    );
}

export function readMeta(connection: IDBDatabase): Promise<Meta> {
  return inTransaction(connection, [META], 'readonly', metaOf);
}

async function purgeUnchanged(
  transaction: IDBTransaction,
  documents: readonly { id: string; seq: number }[],
): Promise<RevisionId[]> {
  const purged: RevisionId[] = [];
  let highest = 0;
  for (const { id, seq } of documents) {
    const stored: { data: string; winningRev: string } | undefined = await resultOf(
      transaction.objectStore(DOCUMENTS).get(id),
    );
    if (!stored || (JSON.parse(stored.data) as DocumentMetadata).seq !== seq) continue;
    highest = Math.max(highest, ...(await removeDocument(transaction, id)));
    purged.push({ id, rev: stored.winningRev });
  }
  if (purged.length === 0) return purged;
  const { purges = 0, purgedSeq = 0 } = await metaOf(transaction);
  await recount(transaction, { purges: purges + 1, purgedSeq: Math.max(purgedSeq, highest) });
  return purged;
}

/** Also removes the attachments that no other document has. Resolves with the sequence numbers. */
export async function removeDocument(transaction: IDBTransaction, id: string): Promise<number[]> {
  const revisions = transaction.objectStore(REVISIONS);
  const uses = transaction.objectStore(FILE_USES);
  const seqs = await seqsOf(revisions, id);
  const digests = new Set<string>();
  for (const seq of seqs) {
    revisions.delete(seq);
    const [keys, rows] = await Promise.all([
      resultOf(uses.index('seq').getAllKeys(seq)),
      resultOf<{ digestSeq: string }[]>(uses.index('seq').getAll(seq)),
    ]);
    for (const key of keys) uses.delete(key);
    for (const { digestSeq } of rows) digests.add(digestSeq.split('::')[0]);
  }
  for (const digest of digests) {
    const others = await resultOf(uses.index('digestSeq').count(startingWith(`${digest}::`)));
    if (others === 0) transaction.objectStore(FILES).delete(digest);
  }
  transaction.objectStore(DOCUMENTS).delete(id);
  return seqs;
}

/** The adapter caches the number of documents. */
export async function recount(transaction: IDBTransaction, fields: Meta = {}): Promise<void> {
  const live = transaction.objectStore(DOCUMENTS).index('deletedOrLocal');
  const [meta, docCount] = await Promise.all([metaOf(transaction), resultOf(live.count('0'))]);
  transaction.objectStore(META).put({ ...meta, ...fields, docCount, countedAt: undefined });
}

export function startingWith(prefix: string): IDBKeyRange {
  const next = String.fromCharCode(prefix.charCodeAt(prefix.length - 1) + 1);
  return IDBKeyRange.bound(prefix, prefix.slice(0, -1) + next, false, true);
}

/** Not read from the revision tree, which no longer lists every revision that is stored. */
function seqsOf(revisions: IDBObjectStore, id: string): Promise<number[]> {
  return new Promise((resolve, reject) => {
    const seqs: number[] = [];
    const request = revisions.index('_doc_id_rev').openKeyCursor(startingWith(`${id}::`));
    request.onerror = () => reject(request.error);
    request.onsuccess = () => {
      const cursor = request.result;
      if (!cursor) return resolve(seqs);
      // The id of another document may start with this one and two colons.
      if (String(cursor.key).lastIndexOf('::') === id.length) seqs.push(Number(cursor.primaryKey));
      cursor.continue();
    };
  });
}

function metaOf(transaction: IDBTransaction): Promise<Meta> {
  return resultOf(transaction.objectStore(META).get(META));
}
