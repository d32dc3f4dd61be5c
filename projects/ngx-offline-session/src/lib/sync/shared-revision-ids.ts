import SparkMD5 from 'spark-md5';
import { fromBase64 } from '../core/base64';
import { Md5 } from '../core/md5';
import { attachmentsOf, generationOf, mapAttachments, type Revision } from '../core/revision';
import { tidyRevisionTree } from '../storage/revision-trees';
import { discardingTombstone, readRevisions, writeRevisions } from '../storage/revisions';
import { FileDownloads } from './attachments/download-files';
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
  if (!leaf._attachments || !(await differsOnServer(context, leaf, signal))) return;
  const [ours] = await readRevisions(database, id, [rev], { attachments: true });
  if (!ours) return;

  const ids = [SparkMD5.hash(JSON.stringify(leaf)), ...(leaf._revisions?.ids.slice(1) ?? [])];
  const start = generationOf(rev);
  const renamed = { ...ours, _rev: `${start}-${ids[0]}`, _revisions: { start, ids } };
  await store.change((state) => state.missedDownloads.set(id, { revs: [rev] }));
  await writeRevisions(database, [discardingTombstone(id, rev), renamed]);
  await tidyRevisionTree(database, { id, revs: [] });
  await store.change((state) => scan(database, state));
}

async function differsOnServer(
  context: ReplicationContext,
  leaf: Revision,
  signal: AbortSignal,
): Promise<boolean> {
  const wanted = [{ id: leaf._id, revs: [leaf._rev] }];
  // If the server's revision has been compacted since, there is nothing left to compare with.
  let [theirs] = (await context.api.bulkGet(wanted, { latest: false }, signal)).revisions;
  if (theirs && attachmentsOf(theirs).some(([, { encoding }]) => encoding)) {
    // The digest of a gzipped file says nothing, so the file itself is fetched.
    const gzipped = mapAttachments(theirs, (one) => ({ ...one, follows: !!one.encoding }));
    [theirs] =
      (await new FileDownloads(context, () => undefined, signal).complete([gzipped])) ?? [];
  }
  for (const [name, { digest }] of theirs ? attachmentsOf(leaf) : []) {
    const { data, digest: onServer } = theirs._attachments?.[name] ?? {};
    const bytes = typeof data === 'string' && fromBase64(data);
    if ((bytes ? new Md5().add(bytes).digest() : onServer) !== digest) return true;
  }
  return false;
}
