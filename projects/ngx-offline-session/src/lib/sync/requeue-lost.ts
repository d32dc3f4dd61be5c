import type { DocumentRevs } from '../core/revision';
import { readLeafRevs } from '../storage/revision-trees';
import { isUploadable } from '../storage/revisions';
import { readLocalChanges } from './local-changes';
import { missingOnServer } from './missing-on-server';
import { mayBeCutAncestor } from './replaced-leaves';
import { emitCounts, type ReplicationContext } from './replication-context';

/** Puts whatever a restored server may have lost, and does lack, back into the outbox. */
export async function requeueLost(context: ReplicationContext, signal: AbortSignal): Promise<void> {
  await requeueUnconfirmed(context, signal);
  const { store, database } = context;
  const backedUpSeq = await store.read((state) => state.backedUpSeq ?? 0);
  for (let since = await store.read((state) => state.recheckSeq); since !== undefined;) {
    const { changes, last, seq } = await readLocalChanges(database, since);
    const old = new Set(changes.filter(({ seq }) => seq <= backedUpSeq).map(({ id }) => id));
    const lost: DocumentRevs[] = [];
    for (const missing of await missingOnServer(context, changes, signal)) {
      lost.push(old.has(missing.id) ? await withoutReplaced(context, missing, signal) : missing);
    }
    await requeue(context, lost);
    since = await store.change((state) => {
      if (last) state.backedUpSeq = undefined;
      return (state.recheckSeq = last ? undefined : seq);
    });
  }
}

/** Uploads are unconfirmed only when their sync broke off before it could raise the restore counter. */
async function requeueUnconfirmed(context: ReplicationContext, signal: AbortSignal): Promise<void> {
  const { store, database } = context;
  const uploaded = await store.read((state) => new Map(state.unconfirmedRevs));
  // The server may have purged or replaced a pulled leaf. Release 1.0 did not note which are edits.
  const wasUploaded = (id: string, rev: string): boolean =>
    uploaded.get(id)?.includes(rev) ?? isUploadable(id, rev);
  for (const ids = await store.read((state) => [...state.unconfirmed]); ids.length > 0;) {
    const leaves = await readLeafRevs(database, ids.splice(0, 1_000));
    const offered = [...leaves].map(([id, revs]) => ({
      id,
      revs: revs.filter((rev) => wasUploaded(id, rev)),
    }));
    await requeue(context, await missingOnServer(context, offered, signal));
  }
}

/** The backup once had these leaves. It may lack them only because later edits have replaced them. */
export async function withoutReplaced(
  { api }: ReplicationContext,
  { id, revs }: DocumentRevs,
  signal: AbortSignal,
): Promise<DocumentRevs> {
  const listed = await api.leavesOf([id], 0, signal);
  const leaves = listed.length > 0 ? (await api.bulkGet(listed, {}, signal)).revisions : [];
  return { id, revs: revs.filter((rev) => !leaves.some((leaf) => mayBeCutAncestor(rev, leaf))) };
}

async function requeue(context: ReplicationContext, lost: readonly DocumentRevs[]): Promise<void> {
  await context.store.change(({ outbox, refused, incoming }) => {
    for (const { id, revs } of lost.filter(({ revs }) => revs.length > 0)) {
      const onServer = incoming.get(id)?.filter((rev) => !revs.includes(rev));
      if (onServer) incoming.set(id, onServer);
      // A refused edit is offered again only if the server has lost other leaves too.
      if (revs.every((rev) => refused.get(id)?.revs.includes(rev))) continue;
      refused.delete(id);
      // A new number, so that an upload that is under way does not take this entry for its own.
      outbox.set(id, outbox.get(id) === 0 ? -1 : 0);
    }
  });
  await emitCounts(context);
}
