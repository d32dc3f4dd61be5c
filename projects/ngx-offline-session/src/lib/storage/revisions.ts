import { randomHex } from '../core/hex';
import { type DocumentRevs, generationOf, hashOf, type Revision } from '../core/revision';
import { hasStatus } from './documents';

// The tombstone that ends a discarded revision is known by its id, so no list of them is needed.
const DISCARDED = 'd15ca2dedd15ca2d';

/** A tombstone that ends a branch on this device only. It is never uploaded. */
export function discardingTombstone(id: string, parent: string): Revision {
  const start = generationOf(parent) + 1;
  const ids = [DISCARDED + randomHex(8), hashOf(parent)];
  return { _id: id, _rev: `${start}-${ids[0]}`, _deleted: true, _revisions: { start, ids } };
}

export function isDiscarded(rev: string): boolean {
  return rev.includes(`-${DISCARDED}`);
}

/** Local design documents hold this device's indexes, so they stay here. */
export function isUploadable(id: string, rev: string): boolean {
  return !id.startsWith('_design/') && !isDiscarded(rev);
}

/** Those of the given revisions that the database lacks. */
export async function missingRevisions(
  database: PouchDB.Database,
  documents: readonly DocumentRevs[],
): Promise<DocumentRevs[]> {
  const found = await Promise.all(
    // One call per document, because PouchDB's result is an object in which `__proto__` gets lost.
    documents.map(async ({ id, revs }) => {
      const diff = await database.revsDiff({ [id]: [...revs] });
      return { id, revs: diff[id]?.missing ?? [] };
    }),
  );
  return found.filter(({ revs }) => revs.length > 0);
}

/** A document's leaves. One that cannot be read or decrypted comes without content. */
export async function readLeaves(database: PouchDB.Database, id: string): Promise<Revision[]> {
  // With `latest`, as the replicator asks, a damaged attachment counts too.
  const rows = await readOpenRevs(database, id, { open_revs: 'all', latest: true });
  return rows.map(({ ok, missing = '' }) => ok ?? { _id: id, _rev: missing, _damaged: true });
}

/** The leaves of a document's revision tree, or the given revisions, with their histories. */
export async function readRevisions(
  database: PouchDB.Database,
  id: string,
  revs: readonly string[] | 'all',
  { attachments = false } = {},
): Promise<Revision[]> {
  const rows = await readOpenRevs(database, id, { open_revs: revs, attachments });
  return rows.flatMap(({ ok }) => ok ?? []);
}

/** PouchDB reports a failed read as a missing revision, which must not pass for an upload. */
export async function withAttachmentData(
  database: PouchDB.Database,
  revision: Revision,
): Promise<Revision> {
  if (!revision._attachments) return revision;
  const [read] = await readRevisions(database, revision._id, [revision._rev], {
    attachments: true,
  });
  if (!read) throw new Error(`The attachments of "${revision._id}" could not be read.`);
  return { ...revision, _attachments: read._attachments };
}

async function readOpenRevs(
  database: PouchDB.Database,
  id: string,
  options: object,
): Promise<{ ok?: Revision; missing?: string }[]> {
  try {
    return await database.get<Revision>(id, {
      ...options,
      revs: true,
    } as PouchDB.Core.GetOpenRevisions);
  } catch (error) {
    if (hasStatus(error, 404)) return [];
    throw error;
  }
}

/** Stores revisions under the ids that they have. */
export async function writeRevisions(
  database: PouchDB.Database,
  revisions: readonly Revision[],
): Promise<void> {
  if (revisions.length === 0) return;
  const docs = revisions as PouchDB.Core.PutDocument<object>[];
  const failure = (await database.bulkDocs(docs, { new_edits: false })).find(
    (row) => 'error' in row,
  );
  if (failure) throw failure;
}
