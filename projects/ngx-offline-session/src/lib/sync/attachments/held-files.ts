import {
  type Attachment,
  attachmentsOf,
  commonAncestor,
  generationOf,
  mapAttachments,
  type Revision,
} from '../../core/revision';
import { bulk } from '../../storage/bulk-adapter';
import { readFile, readLeaves } from '../../storage/revisions';

/**
 * Marks each attachment of the server's revisions as a stub for content that the device has, or as
 * content that must follow.
 */
export async function markMissingFiles(
  database: PouchDB.Database,
  revisions: readonly Revision[],
): Promise<Revision[]> {
  const attachments = revisions.flatMap(attachmentsOf).map(([, attachment]) => attachment);
  if (attachments.length === 0) return [...revisions];
  const digests = attachments.map(({ digest }) => String(digest));
  const found = await bulk(database)._hasAttachments(digests);
  const held = new Set(attachments.filter((_, index) => found[index]));
  const ancestors = await readAncestors(database, revisions.filter(hasGzippedFile));
  return revisions.map((revision) =>
    mapAttachments(revision, (theirs, name) => {
      const { content_type, digest, length, revpos, encoding } = theirs;
      const stub = { content_type, revpos, digest, length, stub: true };
      if (!encoding && held.has(theirs)) return stub;
      const ancestor = ancestors.get(revision);
      const ours = ancestor?._attachments?.[name];
      const same = encoding && ancestor && ours && isUnchanged(theirs, ours, ancestor._rev);
      if (same) return { ...stub, digest: ours.digest };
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

/**
 * Whether an attachment is the one that its ancestor had. The digest of a gzipped file cannot be
 * compared, so this goes by `revpos`, as CouchDB's own replicator does.
 */
export function isUnchanged(newer: Attachment, older: Attachment, ancestorRev: string): boolean {
  const { revpos = 0, length, content_type } = newer;
  const sameKind = length === older.length && content_type === older.content_type;
  return sameKind && revpos > 0 && revpos <= generationOf(ancestorRev);
}

function hasGzippedFile(revision: Revision): boolean {
  return attachmentsOf(revision).some(([, { encoding }]) => encoding);
}

/** For each revision, its newest ancestor on the device, unless compaction has removed that. */
async function readAncestors(
  database: PouchDB.Database,
  revisions: readonly Revision[],
): Promise<Map<Revision, Revision | undefined>> {
  if (revisions.length === 0) return new Map();
  const leaves = await readLeaves(database, [...new Set(revisions.map(({ _id }) => _id))]);
  const wanted = revisions.map((revision) => ({
    id: revision._id,
    rev: commonAncestor(revision, leaves.get(revision._id) ?? []) ?? '',
  }));
  const bodies = await bulk(database)._readBodies(wanted);
  return new Map(revisions.map((revision, index) => [revision, bodies[index]]));
}
