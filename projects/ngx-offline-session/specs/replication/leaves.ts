import type { Site } from '../../../../tools/test-backend/client';
import type { Attachments } from './random-content';

/** A revision that no other one replaces, with its history and attachment bytes. */
export interface Leaf {
  _id: string;
  _rev: string;
  _revisions: { start: number; ids: string[] };
  _deleted?: boolean;
  _attachments?: Attachments;
  team?: string;
}

/** Each document's leaves, from the winner down. Design documents are left out. */
export type Leaves = Map<string, Leaf[]>;

export const isLive = (leaf: Leaf) => !leaf._deleted;

export async function leavesOnServer(site: Site) {
  const feed = await site.db('GET', '_changes?style=all_docs');
  const docs = feed.results.flatMap(({ id, changes }) => changes.map(({ rev }) => ({ id, rev })));
  if (docs.length === 0) return group([]);
  const { results } = await site.db('POST', '_bulk_get?revs=true&attachments=true', { docs });
  return group(results.flatMap((result) => result.docs.flatMap(({ ok }) => ok ?? [])));
}

export async function leavesOnDevice(database: PouchDB.Database) {
  const { results } = await database.changes();
  return group((await Promise.all(results.map(({ id }) => leavesOf(database, id)))).flat());
}

export async function leavesOf(database: PouchDB.Database, id: string): Promise<Leaf[]> {
  const everything = { open_revs: 'all' as const, revs: true, attachments: true };
  const rows = await database.get<Leaf>(id, everything as PouchDB.Core.GetOpenRevisions);
  return rows.map((row) => row['ok']).sort(winnerFirst);
}

/** The revision ids of a leaf's history, from the leaf back. */
export function historyOf({ _revisions: { start, ids } }: Pick<Leaf, '_revisions'>) {
  return ids.map((hash, index) => `${start - index}-${hash}`);
}

function winnerFirst(a: Leaf, b: Leaf) {
  const longer = b._revisions.start - a._revisions.start;
  return Number(isLive(b)) - Number(isLive(a)) || longer || (a._rev < b._rev ? 1 : -1);
}

function group(all: Leaf[]): Leaves {
  const documents: Leaves = new Map();
  for (const leaf of all.sort((a, b) => (a._id < b._id ? -1 : 1))) {
    if (leaf._id.startsWith('_design/')) continue;
    documents.set(leaf._id, [...(documents.get(leaf._id) ?? []), leaf].sort(winnerFirst));
  }
  return documents;
}
