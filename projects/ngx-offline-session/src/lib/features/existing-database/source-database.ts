import { attachmentsOf, type Revision } from '../../core/revision';
import type { DocumentMetadata } from '../../storage/bulk-adapter';
import { inTransaction, resultOf } from '../../storage/idb/requests';
import { isAppLocal } from '../../storage/local-ids';
import { leavesOf, revisionsOf, type TreeEntry } from '../../storage/revision-tree';

const DOCUMENTS = 'document-store';
const REVISIONS = 'by-sequence';
const FILES = 'attach-store';
const LOCALS = 'local-store';
const META = 'meta-store';
const PAGE = 250;

// `put` with `force` names its revision after a random UUID.
const FORCED_HASH = /^[\da-f]{12}4[\da-f]{3}[89ab][\da-f]{15}$/;

interface Metadata extends DocumentMetadata {
  /** The `_revisions` that the latest write came with. */
  readonly revisions?: { start: number; ids: string[] };
}

export interface SourceDocument {
  readonly id: string;
  /** With their histories and the content of their attachments. `undefined` if any is damaged. */
  readonly leaves: Revision[] | undefined;
  /** The leaf that is known to have come by replication, if there is one. */
  readonly replicated: string | undefined;
}

export interface SourcePage {
  readonly documents: SourceDocument[];
  /** Where the next page starts. */
  readonly seq: number;
  readonly last: boolean;
}

export interface SourceInfo {
  /** Differs between a database and a later one of the same name. */
  readonly instance: string;
  readonly seq: number;
  /** Deleted ones included. */
  readonly documents: number;
  /** The app's `_local` documents. */
  readonly locals: { _id: string; _rev: string }[];
}

/**
 * Reads a database of PouchDB's `idb` adapter, whose layout is the same in releases 7 to 9. It does
 * not use PouchDB, which writes to every database that it opens.
 */
export class SourceDatabase {
  constructor(private readonly connection: IDBDatabase) {}

  /** Another adapter, such as `indexeddb`, has other stores. */
  get isReadable(): boolean {
    const { objectStoreNames } = this.connection;
    return [DOCUMENTS, REVISIONS, FILES, LOCALS, META].every((name) =>
      objectStoreNames.contains(name),
    );
  }

  info(): Promise<SourceInfo> {
    return this.read([META, REVISIONS, DOCUMENTS, LOCALS], async (transaction) => {
      const [meta, latest, documents, locals] = await Promise.all([
        resultOf(transaction.objectStore(META).get(META)),
        resultOf(transaction.objectStore(REVISIONS).openKeyCursor(null, 'prev')),
        resultOf(transaction.objectStore(DOCUMENTS).count()),
        resultOf<SourceInfo['locals']>(transaction.objectStore(LOCALS).getAll()),
      ]);
      const instance = String(meta?.[`${this.connection.name}_id`]);
      return {
        instance,
        seq: Number(latest?.key ?? 0),
        documents,
        locals: locals.filter(({ _id }) => isAppLocal(_id)),
      };
    });
  }

  /** The documents of which a leaf was written after `since`. */
  readPage(since: number): Promise<SourcePage> {
    return this.read([REVISIONS, DOCUMENTS, FILES], async (transaction) => {
      const revisions = transaction.objectStore(REVISIONS);
      const range = IDBKeyRange.lowerBound(since, true);
      const [seqs, rows] = await Promise.all([
        resultOf(revisions.getAllKeys(range, PAGE)),
        resultOf<{ _doc_id_rev: string }[]>(revisions.getAll(range, PAGE)),
      ]);
      const written = new Set(rows.map((row) => row._doc_id_rev));
      const ids = new Set([...written].map((key) => key.slice(0, key.lastIndexOf('::'))));
      const documents = await Promise.all(
        [...ids].map((id) => readDocument(transaction, id, written)),
      );
      return {
        documents: documents.flatMap((one) => one ?? []),
        seq: Number(seqs.at(-1) ?? since),
        last: rows.length < PAGE,
      };
    });
  }

  private read<T>(stores: string[], work: (transaction: IDBTransaction) => Promise<T>): Promise<T> {
    return inTransaction(this.connection, stores, 'readonly', work);
  }
}

/** Gives `undefined` if none of the document's leaves is among the `written` revisions. */
async function readDocument(
  transaction: IDBTransaction,
  id: string,
  written: ReadonlySet<string>,
): Promise<SourceDocument | undefined> {
  const metadata = parseMetadata(await resultOf(transaction.objectStore(DOCUMENTS).get(id)));
  if (!metadata) return { id, leaves: undefined, replicated: undefined };
  const entries = leavesOf(metadata.rev_tree);
  const leaves = await Promise.all(entries.map((entry) => readLeaf(transaction, id, entry)));
  const whole = leaves.flatMap((leaf) => leaf ?? []);
  if (whole.length < leaves.length) return { id, leaves: undefined, replicated: undefined };
  if (!entries.some(({ rev }) => written.has(`${id}::${rev}`))) return undefined;
  return { id, leaves: whole, replicated: replicatedRev(metadata) };
}

function parseMetadata(stored: { data: string } | undefined): Metadata | undefined {
  try {
    const parsed: Metadata | undefined = stored && JSON.parse(stored.data);
    return Array.isArray(parsed?.rev_tree) ? parsed : undefined;
  } catch {
    return undefined;
  }
}

async function readLeaf(
  transaction: IDBTransaction,
  id: string,
  entry: TreeEntry,
): Promise<Revision | undefined> {
  const index = transaction.objectStore(REVISIONS).index('_doc_id_rev');
  const stored: (Revision & { _doc_id_rev?: string }) | undefined = await resultOf(
    index.get(`${id}::${entry.rev}`),
  );
  if (!stored) return undefined;
  delete stored._doc_id_rev;
  for (const [, attachment] of attachmentsOf(stored)) {
    const file: { body?: Blob | string } | undefined = await resultOf(
      transaction.objectStore(FILES).get(String(attachment.digest)),
    );
    if (!file) return undefined;
    delete attachment.stub;
    attachment.data = file.body ?? '';
  }
  return { ...stored, _id: id, _rev: entry.rev, _revisions: revisionsOf(entry) };
}

/** A replicator writes a revision with its history. An edit has none, or that of its parent. */
function replicatedRev({ revisions, rev_tree }: Metadata): string | undefined {
  if (!revisions || (revisions.ids.length === 2 && FORCED_HASH.test(revisions.ids[0])))
    return undefined;
  const rev = `${revisions.start}-${revisions.ids[0]}`;
  return leavesOf(rev_tree).some((leaf) => leaf.rev === rev) ? rev : undefined;
}
