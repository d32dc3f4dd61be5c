import SparkMD5 from 'spark-md5';
import { type Attachment, generationOf, type Revision } from '../core/revision';
import { tidyRevisionTree } from '../storage/revision-trees';
import { discardingTombstone, withAttachmentData, writeRevisions } from '../storage/revisions';
import { scan } from './local-changes';
import type { ReplicationContext } from './replication-context';

/**
 * Release 1.0, like PouchDB itself, gave the same revision id to edits that differ only in the
 * content of a Blob. So when the server already has the id of an unsent edit, this compares the
 * attachments. If they differ, the edit gets a new id and the server's version is downloaded.
 */
export async function separateIfDifferent(
  context: ReplicationContext,
  leaf: Revision,
  signal: AbortSignal,
): Promise<void> {
  const { database, store } = context;
  const { _id: id, _rev: rev } = leaf;
  if (!leaf._attachments || !(await differsOnServer(context, leaf, 'digest', signal))) return;
  // CouchDB's digest of a compressible file is that of its gzipped bytes, so it always differs.
  const ours = await withAttachmentData(database, leaf);
  if (!(await differsOnServer(context, ours, 'data', signal))) return;

  const ids = [SparkMD5.hash(JSON.stringify(leaf)), ...(leaf._revisions?.ids.slice(1) ?? [])];
  const start = generationOf(rev);
  const renamed = { ...ours, _rev: `${start}-${ids[0]}`, _revisions: { start, ids } };
  const reason = 'Another device has saved other attachments under the same revision id.';
  await store.change((state) => state.missedDownloads.set(id, { revs: [rev], reason }));
  await writeRevisions(database, [discardingTombstone(id, rev), renamed]);
  await tidyRevisionTree(database, { id, revs: [] });
  await store.change((state) => scan(database, state));
}

async function differsOnServer(
  { api }: ReplicationContext,
  { _id, _rev, _attachments = {} }: Revision,
  field: keyof Attachment,
  signal: AbortSignal,
): Promise<boolean> {
  const options = { attachments: field === 'data' };
  const { revisions } = await api.bulkGet([{ id: _id, revs: [_rev] }], options, signal);
  // If the server's revision has been edited since, there is nothing left to compare with.
  const theirs = revisions.find((revision) => revision._rev === _rev)?._attachments;
  const differs = ([name, ours]: [string, Attachment]): boolean =>
    theirs?.[name]?.[field] !== ours[field];
  return !!theirs && Object.entries(_attachments).some(differs);
}
