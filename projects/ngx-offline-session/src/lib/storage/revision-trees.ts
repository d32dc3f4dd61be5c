import { type DocumentRevs, generationOf } from '../core/revision';

/** How many revisions of a document the device remembers. It is PouchDB's and CouchDB's default. */
export const REVS_LIMIT = 1_000;

/** The methods that `idb/revision-tree.ts` adds to a handle. */
export interface TreeAdapter {
  _readLeaves(ids: readonly string[]): Promise<Map<string, string[]>>;
  _tidyTree(id: string, onServer: readonly string[]): Promise<void>;
}

/** The ids of the leaves of these documents. It reads no content, so it is fast. */
export async function readLeafRevs(
  database: PouchDB.Database,
  ids: readonly string[],
): Promise<Map<string, string[]>> {
  return ids.length > 0 ? (database as unknown as TreeAdapter)._readLeaves(ids) : new Map();
}

/**
 * Removes the branches of a document that have been discarded, and cuts the history of the given
 * leaves of the server: to `REVS_LIMIT`, and so that none is in the history of another.
 */
export function tidyRevisionTree(
  database: PouchDB.Database,
  { id, revs: onServer }: DocumentRevs,
): Promise<void> {
  return (database as unknown as TreeAdapter)._tidyTree(id, onServer);
}

/** Cuts long histories, whose leaves the server must have. */
export async function trimHistories(
  database: PouchDB.Database,
  onServer: readonly DocumentRevs[],
): Promise<void> {
  const long = onServer.filter(({ revs }) => revs.some((rev) => generationOf(rev) > REVS_LIMIT));
  await Promise.all(long.map((document) => tidyRevisionTree(database, document)));
}
