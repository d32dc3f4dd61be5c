import {
  byDocument,
  type DocumentRevs,
  generationOf,
  includesRev,
  oldestGeneration,
  type Revision,
} from '../core/revision';
import type { ServerSeq } from '../couch/changes-feed';
import { readLeafRevs } from '../storage/revision-trees';
import { isDiscarded } from '../storage/revisions';
import { scan } from './local-changes';
import type { ReplicationContext } from './replication-context';
import { mayBeUnsent } from './sync-state';

/** Whether `rev` may be an ancestor of `leaf` that `_revs_limit` has cut from its history. */
export function mayBeCutAncestor(rev: string, leaf: Revision): boolean {
  return generationOf(rev) < oldestGeneration(leaf);
}

/**
 * When a document has been edited more often than the server's `_revs_limit`, its history no longer
 * reaches back to the device's leaf. That leaf would stay beside the new one: as a false conflict,
 * or as a live version of a deleted document. This finds such leaves. `notRestored` must tell that
 * the server has not lost them in a restore.
 */
export async function findReplacedLeaves(
  { database, store, api }: ReplicationContext,
  arriving: readonly Revision[],
  { since, notRestored }: { since: ServerSeq; notRestored: Promise<boolean> },
  signal: AbortSignal,
): Promise<DocumentRevs[]> {
  const documents = byDocument(arriving);
  const cut = byDocument(arriving.filter((leaf) => oldestGeneration(leaf) > 1));
  const candidates = [...(await readLeafRevs(database, [...cut.keys()]))].flatMap(([id, revs]) => {
    const leaves = documents.get(id) ?? [];
    const unrelated = revs.filter((rev) => !leaves.some((leaf) => includesRev(leaf, rev)));
    const old = unrelated.filter((rev) => leaves.some((leaf) => mayBeCutAncestor(rev, leaf)));
    return old.filter((rev) => !isDiscarded(rev)).map((rev) => ({ id, rev }));
  });
  if (candidates.length === 0 || !(await notRestored)) return [];

  const notEdits = await store.change(async (state) => {
    await scan(database, state);
    return candidates.filter(({ id, rev }) => !mayBeUnsent(state, id, rev));
  });
  // Asked only now, because an edit may have been uploaded since the feed was read.
  const onServer = await api.leavesOf([...new Set(notEdits.map(({ id }) => id))], since, signal);
  return onServer.flatMap(({ id, revs: leaves }) => {
    const gone = notEdits.filter((leaf) => leaf.id === id && !leaves.includes(leaf.rev));
    return gone.length > 0 ? { id, revs: gone.map(({ rev }) => rev) } : [];
  });
}
