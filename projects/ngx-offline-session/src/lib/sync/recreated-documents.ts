import { randomHex } from '../core/hex';
import { generationOf, hashOf, historyOf, includesRev, type Revision } from '../core/revision';
import { readRevisions, writeRevisions } from '../storage/revisions';
import { fetchRevisions } from './download';
import { missingOnServer } from './missing-on-server';
import type { Edit } from './outbox';
import { receive } from './pull-strategy';
import type { ReplicationContext } from './replication-context';

export function isCreation({ _rev, _deleted }: Revision): boolean {
  return generationOf(_rev) === 1 && !_deleted;
}

/**
 * A device that has skipped an old deletion can create that document again with the same content.
 * It then gets the same revision id, and the server would take it for the one that was deleted. This
 * writes such documents again on top of their deletion, and resolves with whether there were any.
 */
export async function rewriteRecreated(
  context: ReplicationContext,
  edits: readonly Edit[],
  signal: AbortSignal,
): Promise<boolean> {
  const { api, store } = context;
  // A watched revision may have been uploaded before, and then the deletion is a later one.
  const created = await store.read(({ watched }) =>
    edits
      .flatMap(({ leaves }) => leaves)
      .filter(isCreation)
      .filter(({ _id, _rev }) => !watched.get(_id)?.includes(_rev)),
  );
  const revOf = new Map(created.map(({ _id, _rev }) => [_id, _rev]));
  const offered = [...revOf].map(([id, rev]) => ({ id, revs: [rev] }));
  for (const { id } of await missingOnServer(context, offered, signal)) revOf.delete(id);
  const deleted = (await api.leavesOf([...revOf.keys()], 0, signal)).filter((row) => row.deleted);
  const options = { attachments: false, splitIfLarge: true, latest: false };
  let written = false;
  for (const tombstone of (await fetchRevisions(context, deleted, options, signal)).revisions) {
    const rev = revOf.get(tombstone._id);
    if (!rev || !tombstone._deleted || !includesRev(tombstone, rev)) continue;
    revOf.delete(tombstone._id);
    await writeAfter(context, tombstone, rev);
    written = true;
  }
  return written;
}

async function writeAfter(
  context: ReplicationContext,
  tombstone: Revision,
  rev: string,
): Promise<void> {
  const { database } = context;
  const [content] = await readRevisions(database, tombstone._id, [rev]);
  if (!content) return;
  const start = generationOf(tombstone._rev) + 1;
  const ids = [randomHex(), ...historyOf(tombstone).map(hashOf)];
  const edit = { ...content, _rev: `${start}-${ids[0]}`, _revisions: { start, ids } };
  await receive(context, [tombstone], () => writeRevisions(database, [edit]));
}
