import {
  type Attachment,
  attachmentsOf,
  commonAncestor,
  generationOf,
  mapAttachments,
  type Revision,
} from '../../core/revision';
import { bulk } from '../../storage/bulk-adapter';
import { fetchRevisions } from '../download';
import type { ReplicationContext } from '../replication-context';
import { isUnchanged } from './held-files';

/**
 * Turns the attachments that the server already has into stubs. CouchDB resolves a stub by its name
 * in the nearest ancestor, and checks no digest. So this compares with that very ancestor, and keeps
 * all attachments if compaction has removed it.
 */
export async function withServerStubs(
  context: ReplicationContext,
  leaves: readonly Revision[],
  signal: AbortSignal,
): Promise<Map<Revision, Revision>> {
  const edited = leaves.filter((leaf) => attachmentsOf(leaf).length && generationOf(leaf._rev) > 1);
  const stubbed = new Map<Revision, Revision>();
  for (const [leaf, theirs] of await fetchAncestors(context, edited, signal)) {
    const [ours] = await bulk(context.database)._readBodies([{ id: leaf._id, rev: theirs._rev }]);
    const toStub = (attachment: Attachment, name: string): Attachment => {
      const onServer = theirs._attachments?.[name];
      if (!onServer || onServer.content_type !== attachment.content_type) return attachment;
      const { content_type, digest, length, revpos, encoding } = onServer;
      const unchanged = ours
        ? ours._attachments?.[name]?.digest === attachment.digest
        : isUnchanged(attachment, onServer, theirs._rev);
      const same = encoding
        ? unchanged && length === attachment.length
        : digest === attachment.digest;
      return same ? { content_type, revpos, digest, length, stub: true } : attachment;
    };
    stubbed.set(leaf, mapAttachments(leaf, toStub));
  }
  return stubbed;
}

/** Marks all attachments of a local revision for upload. */
export function withoutStubs(leaf: Revision, local = leaf): Revision {
  // A `revpos` that is too high is harmless. Another client may only download the file again.
  const latest = generationOf(leaf._rev);
  const { _attachments } = local;
  return mapAttachments(_attachments ? { ...leaf, _attachments } : leaf, (attachment) => {
    const { content_type, digest, length, revpos = latest } = attachment;
    return { content_type, digest, length, revpos: Math.min(revpos, latest), follows: true };
  });
}

/** The newest ancestor that the server has of each leaf, with stubs for its attachments. */
async function fetchAncestors(
  context: ReplicationContext,
  leaves: readonly Revision[],
  signal: AbortSignal,
): Promise<[leaf: Revision, ancestor: Revision][]> {
  const listed = await context.api.leavesOf([...new Set(leaves.map(({ _id }) => _id))], 0, signal);
  const options = { attachments: false, splitIfLarge: true, latest: false };
  const { revisions } = await fetchRevisions(context, listed, options, signal);
  const of = (id: string): Revision[] => revisions.filter(({ _id }) => _id === id);
  const wanted = leaves.flatMap((leaf) => {
    const rev = commonAncestor(leaf, of(leaf._id));
    return rev ? { leaf, id: leaf._id, revs: [rev] } : [];
  });
  const found = ({ id, revs }: (typeof wanted)[number]): Revision | undefined =>
    of(id).find(({ _rev }) => _rev === revs[0]);
  // Where the server has moved on, the ancestor is no longer a leaf.
  const older = wanted.filter((one) => !found(one));
  revisions.push(...(await fetchRevisions(context, older, options, signal)).revisions);
  return wanted.flatMap((one) => {
    const ancestor = found(one);
    return ancestor ? [[one.leaf, ancestor]] : [];
  });
}
