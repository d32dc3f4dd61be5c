import { find } from '../local/documents';
import { MAX_BATCH_BYTES, takeBatch } from './batches';
import { attachmentSize, type DocumentRevs, type Revision } from './revisions';
import type { ServerChange } from './server-api';
import type { Sides } from './sync-context';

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
 * size, and not at all where the device has them from the document's current revision.
 */
export async function* withAttachments(
  { database, api }: Sides,
  revisions: readonly Revision[],
  signal: AbortSignal,
): AsyncGenerator<Revision[]> {
  const ready: Revision[] = [];
  const wanting: Revision[] = [];
  for (const revision of revisions) {
    const held = !revision._attachments || (await holdsAttachments(database, revision));
    (held ? ready : wanting).push(revision);
  }
  if (ready.length > 0) yield ready;
  while (wanting.length > 0) {
    const batch = takeBatch(wanting, attachmentSize, MAX_BATCH_BYTES);
    const wanted = batch.map(({ _id, _rev }) => ({ id: _id, revs: [_rev] }));
    yield (await api.bulkGet(wanted, true, signal)).revisions;
  }
}

async function holdsAttachments(database: PouchDB.Database, revision: Revision): Promise<boolean> {
  const current = await find<Revision>(database, revision._id);
  return Object.entries(revision._attachments ?? {}).every(
    ([name, { digest }]) => digest && current?._attachments?.[name]?.digest === digest,
  );
}
