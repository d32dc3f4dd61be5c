import { hasStatus } from '../storage/documents';
import { randomHex } from '../core/hex';

/** One revision as replication carries it. */
export interface Revision {
  _id: string;
  _rev: string;
  _deleted?: boolean;
  _damaged?: boolean;
  _revisions?: { start: number; ids: string[] };
  _attachments?: Record<string, { digest?: string; length?: number; stub?: boolean }>;
}

/** A document's id and some of its revision ids. */
export interface DocumentRevs {
  readonly id: string;
  readonly revs: readonly string[];
}

// The tombstone that ends a discarded edit is known by its id, so that no list of them is needed.
const DISCARDED = 'd15ca2dedd15ca2d';

export function discardedRevHash(): string {
  return DISCARDED + randomHex(8);
}

/** Design documents hold this device's indexes, and discarded edits are nobody's business. */
export function isUploadable(id: string, rev: string): boolean {
  return !id.startsWith('_design/') && !rev.includes(`-${DISCARDED}`);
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
  return read;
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

/** Roughly how many bytes a revision's attachments take as base64. */
export function attachmentSize({ _attachments = {} }: Revision): number {
  return Object.values(_attachments).reduce((sum, { length = 0 }) => sum + (length * 4) / 3, 0);
}
