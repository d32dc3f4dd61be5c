import type { DocumentRevs } from '../core/revision';
import { isUploadable } from '../storage/revisions';
import type { SyncState } from './sync-state';

const PAGE = 1_000;

export interface LocalChange extends DocumentRevs {
  readonly seq: number;
  readonly branched: boolean;
}

/** One page of changed documents with their uploadable leaves. */
export async function readLocalChanges(
  database: PouchDB.Database,
  since: number,
): Promise<{ changes: LocalChange[]; seq: number; last: boolean }> {
  const { results, last_seq } = await database.changes({ since, limit: PAGE, style: 'all_docs' });
  const changes = results.map(({ id, seq, changes: leaves }) => ({
    id,
    seq: Number(seq),
    revs: leaves.map(({ rev }) => rev).filter((rev) => isUploadable(id, rev)),
    branched: leaves.length > 1,
  }));
  return { changes, seq: Math.max(since, Number(last_seq)), last: results.length < PAGE };
}

/** Sorts what has changed since the last scan into edits to upload and pulled documents. */
export async function scan(database: PouchDB.Database, state: SyncState): Promise<void> {
  for (let last = false; !last;) {
    const page = await readLocalChanges(database, state.scannedSeq);
    for (const { id, seq, revs, branched } of page.changes) {
      const accounted = [state.incoming.get(id), state.refused.get(id)?.revs];
      if (revs.some((rev) => !accounted.some((known) => known?.includes(rev)))) {
        state.outbox.set(id, seq);
        state.refused.delete(id);
      }
      if (branched) await noteConflict(database, state, id, seq);
      else state.conflicts.delete(id);
    }
    state.scannedSeq = page.seq;
    last = page.last;
  }
}

export async function noteConflict(
  database: PouchDB.Database,
  state: SyncState,
  id: string,
  seq: number,
): Promise<void> {
  // Unlike `get`, a listing does not fail on a document that cannot be decrypted.
  const { rows } = await database.allDocs({ key: id, include_docs: true, conflicts: true });
  const document = rows.at(0)?.doc;
  if (document?._conflicts?.length && !id.startsWith('_design/')) state.conflicts.set(id, seq);
  else state.conflicts.delete(id);
}
