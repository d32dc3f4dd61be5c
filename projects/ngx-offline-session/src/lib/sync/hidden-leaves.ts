import { type DocumentRevs, includesRev } from '../core/revision';
import type { DocumentError } from '../couch/replication-api';
import { readLeafRevs } from '../storage/revision-trees';
import { readRevisions } from '../storage/revisions';

const REASON = 'The server has a version of it that this device has not fetched yet.';

/**
 * A server with a low `_revs_limit` can hold a revision as a leaf beside its own descendant, as
 * when devices upload both after a restore. A device that remembers the link takes that leaf for an
 * ancestor and does not fetch it, so it would miss a conflict that everybody else sees. This finds
 * such documents among those of a page that has been stored.
 */
export async function findHiddenLeaves(
  database: PouchDB.Database,
  changes: readonly DocumentRevs[],
): Promise<DocumentError[]> {
  const branched = changes.filter(({ revs }) => revs.length > 1);
  const held = await readLeafRevs(
    database,
    branched.map(({ id }) => id),
  );
  const found: DocumentError[] = [];
  for (const { id, revs } of branched) {
    if (revs.every((rev) => held.get(id)?.includes(rev))) continue;
    const leaves = await readRevisions(database, id, 'all');
    const listedIn = leaves.map((leaf) => revs.filter((rev) => includesRev(leaf, rev)));
    const hasOwnBranch = (rev: string): boolean => listedIn.some((listed) => listed.join() === rev);
    if (!revs.every(hasOwnBranch)) found.push({ id, reason: REASON, temporary: true });
  }
  return found;
}
