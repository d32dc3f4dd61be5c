import { REVS_LIMIT, type TreeAdapter } from '../revision-trees';
import { isDiscarded } from '../revisions';
import { connectionOf } from './share-connection';

type TreeNode = [hash: string, state: object, children: TreeNode[]];
type Tree = { pos: number; ids: TreeNode }[];

/** A record of the `idb` adapter's `document-store`. */
interface StoredDocument {
  id: string;
  /** `Metadata` as JSON. */
  data: string;
  winningRev: string;
}

interface Metadata {
  rev_tree: Tree;
}

interface IdbAdapter extends TreeAdapter {
  __opts: { revs_limit?: number };
  _doCompaction(id: string, revs: string[], done: (error?: unknown) => void): void;
}

interface Entry {
  readonly rev: string;
  readonly pos: number;
  readonly node: TreeNode;
  readonly parent: Entry | undefined;
}

/**
 * PouchDB forgets all but the last 1,000 revisions of a document. After more edits than that
 * without a connection, the server could not tell that they follow its own revision, and would see
 * a conflict. So this turns the limit off, and `tidyRevisionTree` applies it once that is safe.
 */
export function keepUnsentHistory(database: PouchDB.Database): void {
  const { __opts: options } = database as unknown as IdbAdapter;
  if (options.revs_limit !== undefined) return;
  // Not enumerable, because PouchDB copies these options to the database of each index.
  Object.defineProperty(options, 'revs_limit', { value: Infinity, enumerable: false });
}

export async function addTreeMethods(database: PouchDB.Database): Promise<void> {
  const adapter = database as unknown as IdbAdapter;
  const connection = await connectionOf(database);
  adapter._readLeaves = (ids) => readLeaves(connection, ids);
  adapter._tidyTree = async (id, onServer) => {
    const removed = await tidyStoredTree(connection, id, onServer);
    // The changes feed finds a document by the body of its latest write, which may be a tombstone.
    const bodies = removed.filter((rev) => !isDiscarded(rev));
    if (bodies.length === 0) return;
    await new Promise<void>((resolve, reject) =>
      adapter._doCompaction(id, bodies, (error) => (error ? reject(error) : resolve())),
    );
  };
}

async function readLeaves(
  connection: IDBDatabase,
  ids: readonly string[],
): Promise<Map<string, string[]>> {
  const leaves = new Map<string, string[]>();
  await visitDocuments(connection, 'readonly', ids, (stored) => {
    const entries = entriesOf((JSON.parse(stored.data) as Metadata).rev_tree);
    leaves.set(
      stored.id,
      entries.filter(isLeaf).map(({ rev }) => rev),
    );
  });
  return leaves;
}

/** Resolves with the revisions that it has removed. */
async function tidyStoredTree(
  connection: IDBDatabase,
  id: string,
  onServer: readonly string[],
): Promise<string[]> {
  let removed: string[] = [];
  await visitDocuments(connection, 'readwrite', [id], (stored, store) => {
    const metadata = JSON.parse(stored.data) as Metadata;
    const entries = entriesOf(metadata.rev_tree);
    const kept = entriesToKeep(entries, stored.winningRev, onServer);
    if (kept.size === entries.length) return;
    const data = stringifyIfShallow({ ...metadata, rev_tree: treeOf(kept) });
    if (data === undefined) return;
    store.put({ ...stored, data });
    removed = entries.filter((entry) => !kept.has(entry)).map(({ rev }) => rev);
  });
  return removed;
}

/** Thousands of unsent edits overflow the stack. Such a tree is tidied once they are uploaded. */
function stringifyIfShallow(metadata: Metadata): string | undefined {
  try {
    return JSON.stringify(metadata);
  } catch {
    return undefined;
  }
}

function visitDocuments(
  connection: IDBDatabase,
  mode: IDBTransactionMode,
  ids: readonly string[],
  visit: (stored: StoredDocument, store: IDBObjectStore) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const transaction = connection.transaction('document-store', mode);
    const store = transaction.objectStore('document-store');
    for (const id of ids) {
      const request: IDBRequest<StoredDocument | undefined> = store.get(id);
      request.onsuccess = () => request.result && visit(request.result, store);
    }
    transaction.oncomplete = () => resolve();
    transaction.onabort = () => reject(transaction.error ?? new DOMException('', 'AbortError'));
  });
}

function isLeaf({ node }: Entry): boolean {
  return node[2].length === 0;
}

/** Parents come before their children. It does not recurse, because a tree can be very deep. */
function entriesOf(tree: Tree): Entry[] {
  const entry = (pos: number, node: TreeNode, parent?: Entry): Entry => ({
    rev: `${pos}-${node[0]}`,
    pos,
    node,
    parent,
  });
  const entries = tree.map(({ pos, ids }) => entry(pos, ids));
  for (const parent of entries) {
    entries.push(...parent.node[2].map((child) => entry(parent.pos + 1, child, parent)));
  }
  return entries;
}

function entriesToKeep(entries: Entry[], winner: string, onServer: readonly string[]): Set<Entry> {
  const leaves = entries.filter(isLeaf).filter(({ rev }) => rev === winner || !isDiscarded(rev));
  const needed = new Set<Entry>();
  for (const leaf of leaves) {
    const oldest = onServer.includes(leaf.rev) ? leaf.pos - REVS_LIMIT + 1 : -Infinity;
    let serverLeaves = 0;
    for (let at: Entry | undefined = leaf; at && at.pos >= oldest; at = at.parent) {
      if (onServer.includes(at.rev) && ++serverLeaves > 1) break;
      needed.add(at);
    }
  }
  return new Set(entries.filter((entry) => needed.has(entry)));
}

function treeOf(entries: Set<Entry>): Tree {
  const tree: Tree = [];
  for (const { pos, node, parent } of entries) {
    node[2] = [];
    if (parent && entries.has(parent)) parent.node[2].push(node);
    else tree.push({ pos, ids: node });
  }
  // PouchDB's merge expects the roots in this order.
  return tree.sort((a, b) => a.pos - b.pos);
}
