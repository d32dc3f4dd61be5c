import { attachmentsOf, mapAttachments, type Revision } from '../../core/revision';
import { bulk } from '../../storage/bulk-adapter';
import { readFile, readLeaves } from '../../storage/revisions';
import type { ReplicationContext } from '../replication-context';
import { ownDigestsOf } from './gzip-digests';

/**
 * Marks each attachment of the server's revisions as a stub for content that the device has, or as
 * content that must follow.
 */
export async function markMissingFiles(
  context: ReplicationContext,
  revisions: readonly Revision[],
  signal: AbortSignal,
): Promise<Revision[]> {
  const attachments = revisions.flatMap(attachmentsOf).map(([, attachment]) => attachment);
  if (attachments.length === 0) return [...revisions];
  const own = await ownDigestsOf(context, revisions, signal);
  const digests = attachments.map(
    ({ digest = '', encoding }) => (encoding && own.get(digest)) || digest,
  );
  const found = await bulk(context.database)._hasAttachments(digests);
  const held = new Map(attachments.map((one, at) => [one, found[at] && digests[at]]));
  return revisions.map((revision) =>
    mapAttachments(revision, (theirs) => {
      const { content_type, digest, length, revpos, encoding } = theirs;
      const ours = held.get(theirs);
      if (ours) return { content_type, revpos, digest: ours, length, stub: true };
      return { content_type, revpos, digest, length, encoding, follows: true };
    }),
  );
}

/** Like `markMissingFiles`, but loads the content, for when the old revisions are removed first. */
export async function withOwnFiles(
  database: PouchDB.Database,
  leaves: readonly Revision[],
): Promise<Revision[]> {
  const ids = [...new Set(leaves.map(({ _id }) => _id))];
  const own = new Map<string | undefined, Blob | undefined>();
  for (const leaf of [...(await readLeaves(database, ids)).values()].flat()) {
    for (const [name, { digest }] of attachmentsOf(leaf)) {
      // A file that cannot be read is downloaded instead.
      own.set(digest, await readFile(database, leaf, name).catch(() => undefined));
    }
  }
  return leaves.map((leaf) =>
    mapAttachments(leaf, ({ content_type, revpos, digest, length, encoding }) => {
      const data = own.get(digest);
      const attachment = { content_type, revpos, digest };
      return data ? { ...attachment, data } : { ...attachment, length, encoding, follows: true };
    }),
  );
}
