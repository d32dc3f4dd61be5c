import type { Doc, Pouch } from './pouch';

/** A document's leaf revisions, each with its `_revisions`. */
export async function leavesOf(db: Pouch, id: string): Promise<Doc[]> {
  const allLeaves = { open_revs: 'all', revs: true } as PouchDB.Core.GetOpenRevisions;
  const rows = (await db.get(id, allLeaves)) as unknown as { ok?: Doc }[];
  return rows.flatMap(({ ok }) => ok ?? []);
}

/** The leaf's revision id, then those of its ancestors. */
export function historyOf(leaf: Doc): string[] {
  const { start, ids } = leaf['_revisions'] as { start: number; ids: string[] };
  return ids.map((hash, index) => `${start - index}-${hash}`);
}
