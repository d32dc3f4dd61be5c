import { find } from '../storage/documents';
import { ignore } from '../core/abort';
import { MAX_BATCH_BYTES, takeBatch } from './batches';
import { attachmentSize, type DocumentRevs, type Revision } from './revisions';
import type { ServerChange } from './server-api';
import type { Sides } from './sync-context';

// PouchDB prepares a write in one task, and the page is blocked for as long as that takes.
const SLICE = { revisions: 150, bytes: 1_000_000 };

/** A first revision is its own history, so the copy in the changes feed is all there is to it. */
export function isWhole({ revs, doc }: ServerChange): boolean {
  return revs.length === 1 && revs[0].startsWith('1-') && doc?._rev === revs[0];
}

/** Those of the server's revisions that the device lacks. */
export async function lacking(
  { database }: Pick<Sides, 'database'>,
  changes: readonly DocumentRevs[],
): Promise<DocumentRevs[]> {
  const found = await Promise.all(
    // One call a document, because PouchDB's result is an object in which `__proto__` gets lost.
    changes.map(async ({ id, revs }) => {
      const diff = await database.revsDiff({ [id]: [...revs] });
      return { id, revs: diff[id]?.missing ?? [] };
    }),
  );
  return found.filter(({ revs }) => revs.length > 0);
}

/**
 * Yields the revisions in groups that are ready to store. Attachments come in batches of a bounded
 * size, and not at all where the device has them from the document's current revision. The leaves
 * of a document stay together: one that was left behind would look like an edit.
 */
export async function* withAttachments(
  { database, api }: Sides,
  { revisions, size }: { readonly revisions: readonly Revision[]; readonly size: number },
  signal: AbortSignal,
): AsyncGenerator<Revision[]> {
  const perSlice = Math.min(SLICE.revisions, (SLICE.bytes * revisions.length) / size);
  const held = await Promise.all(revisions.map((one) => holdsAttachments(database, one)));
  const incomplete = new Set(revisions.filter((_, index) => !held[index]));
  const isIncomplete = (leaf: Revision): boolean => incomplete.has(leaf);
  const documents = byDocument(revisions);
  const wanting = documents.filter((leaves) => leaves.some(isIncomplete));
  let ready = documents.filter((leaves) => !leaves.some(isIncomplete));
  while (wanting.length > 0) {
    const batch = takeBatch(wanting, attachmentsSize, MAX_BATCH_BYTES).flat();
    const wanted = batch.filter(isIncomplete).map(({ _id, _rev }) => ({ id: _id, revs: [_rev] }));
    const next = api.bulkGet(wanted, true, signal);
    next.catch(ignore);
    yield* slices(ready, perSlice);
    ready = byDocument(batch.filter((leaf) => !isIncomplete(leaf)).concat((await next).revisions));
  }
  yield* slices(ready, perSlice);
}

function byDocument(revisions: readonly Revision[]): Revision[][] {
  const documents = new Map<string, Revision[]>();
  for (const leaf of revisions) documents.set(leaf._id, [...(documents.get(leaf._id) ?? []), leaf]);
  return [...documents.values()];
}

function attachmentsSize(leaves: Revision[]): number {
  return leaves.reduce((sum, leaf) => sum + attachmentSize(leaf), 0);
}

function* slices(documents: Revision[][], limit: number): Generator<Revision[]> {
  while (documents.length > 0) yield takeBatch(documents, ({ length }) => length, limit).flat();
}

async function holdsAttachments(database: PouchDB.Database, revision: Revision): Promise<boolean> {
  if (!revision._attachments) return true;
  const current = await find<Revision>(database, revision._id);
  return Object.entries(revision._attachments).every(
    ([name, { digest }]) => digest && current?._attachments?.[name]?.digest === digest,
  );
}
