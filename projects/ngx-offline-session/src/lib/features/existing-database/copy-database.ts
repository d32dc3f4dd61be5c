import { attachmentsOf, mapAttachments, type Revision } from '../../core/revision';
import { bulk } from '../../storage/bulk-adapter';
import { find } from '../../storage/documents';
import { entriesOf } from '../../storage/revision-tree';
import { writeRevisions } from '../../storage/revisions';
import { MAX_BATCH_BYTES, takeBatch } from '../../sync/batch-size';
import { isStorageError } from '../../sync/failures';
import { receive } from '../../sync/pull-strategy';
import type { ReplicationContext } from '../../sync/replication-context';
import { forgetRemovalCheck } from '../../sync/sync-state';
import type { CopyRecord } from './copy-record';
import { LeafSorter, type NewLeaves } from './sort-leaves';
import type { SourceDatabase, SourceDocument, SourceInfo } from './source-database';

// The browser has lost the file behind a Blob.
const LOST_FILE = ['NotFoundError', 'NotReadableError'];

/** Copies what `record` does not cover yet. After a crash, it repeats one page at most. */
export async function copyDatabase(
  context: ReplicationContext,
  source: SourceDatabase,
  info: SourceInfo,
  record: CopyRecord,
  signal: AbortSignal,
): Promise<void> {
  const { progress } = record;
  const sorter = new LeafSorter(context, signal);
  for (let last = progress.seq >= info.seq; !last;) {
    const total = info.documents;
    context.progress.feedMoved({ done: Math.min(progress.copied, total), total });
    const page = await source.readPage(progress.seq);
    const unreadable = await copyPage(context, sorter, page.documents, signal);
    const tried = new Set(page.documents.map(({ id }) => id));
    progress.unreadable = [...progress.unreadable.filter((id) => !tried.has(id)), ...unreadable];
    progress.copied += page.documents.length;
    progress.seq = page.seq;
    await record.save();
    last = page.last;
    if (last) context.progress.feedMoved({ done: total, total });
  }
  await copyLocals(context.database, info, record);
}

/** Resolves with the ids of the documents that it has left out. */
async function copyPage(
  context: ReplicationContext,
  sorter: LeafSorter,
  documents: readonly SourceDocument[],
  signal: AbortSignal,
): Promise<string[]> {
  const { database, store } = context;
  const unreadable = documents.filter(({ leaves }) => !leaves).map(({ id }) => id);
  const fresh = await newLeaves(database, documents);
  const { onServer, obsolete } = await sorter.sort(fresh);
  const queue = fresh
    .map(({ leaves }) => leaves.filter((leaf) => !obsolete.has(leaf)))
    .filter(({ length }) => length > 0);
  if (queue.length === 0) return unreadable;
  // The feed may already have passed a later change of these documents.
  await store.change((state) => {
    state.checkpoints.clear();
    forgetRemovalCheck(state);
  });
  await receive(context, [...onServer], async () => {
    while (queue.length > 0) {
      signal.throwIfAborted();
      unreadable.push(
        ...(await writeEach(database, takeBatch(queue, bytesOf, MAX_BATCH_BYTES), signal)),
      );
    }
  });
  return unreadable;
}

/** Leaves out the leaves that the copy has, as such or in the history of another. */
async function newLeaves(
  database: PouchDB.Database,
  documents: readonly SourceDocument[],
): Promise<NewLeaves[]> {
  const held = await bulk(database)._readMetadata(documents.map(({ id }) => id));
  return documents.map(({ id, leaves = [], replicated }) => {
    const known = new Set(entriesOf(held.get(id)?.rev_tree ?? []).map(({ rev }) => rev));
    return { id, replicated, leaves: leaves.filter(({ _rev }) => !known.has(_rev)) };
  });
}

/** PouchDB rejects a whole write for one document. Resolves with the ids of such documents. */
async function writeEach(
  database: PouchDB.Database,
  documents: Revision[][],
  signal: AbortSignal,
): Promise<string[]> {
  try {
    // A write changes the attachments that it is given.
    await writeRevisions(
      database,
      documents.flat().map((leaf) => mapAttachments(leaf, (one) => ({ ...one }))),
    );
    return [];
  } catch (error) {
    signal.throwIfAborted();
    if (!isDamage(error)) throw error;
    if (documents.length === 1) return [documents[0][0]._id];
    const failed: string[] = [];
    for (const one of documents) failed.push(...(await writeEach(database, [one], signal)));
    return failed;
  }
}

function isDamage(error: unknown): boolean {
  const { name = '', reason = '', status } = error as PouchDB.Core.Error;
  if ([...LOST_FILE, 'doc_validation', 'badarg'].includes(name) || LOST_FILE.includes(reason))
    return true;
  return status !== undefined && !isStorageError(error);
}

function bytesOf(leaves: readonly Revision[]): number {
  return leaves.flatMap(attachmentsOf).reduce((sum, [, { length = 0 }]) => sum + length, 0);
}

/** Where the app has changed a `_local` document in the new database, that version stays. */
async function copyLocals(
  database: PouchDB.Database,
  { locals }: SourceInfo,
  record: CopyRecord,
): Promise<void> {
  const copied = record.progress.locals;
  for (const { _rev, ...content } of locals) {
    const [sourceRev, copyRev] = copied[content._id] ?? [];
    if (sourceRev === _rev) continue;
    const current = (await find(database, content._id))?._rev;
    const written =
      current === copyRev
        ? await database.put(current ? { ...content, _rev: current } : content)
        : undefined;
    copied[content._id] = [_rev, written?.rev ?? copyRev];
  }
  await record.save();
}
