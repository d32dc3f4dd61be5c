import { discardingTombstone, writeRevisions } from '../storage/revisions';
import { SessionError } from '../core/problem';
import { FileDownloads } from './attachments/download-files';
import { withOwnFiles } from './attachments/held-files';
import { scan } from './local-changes';
import { receive } from './pull-strategy';
import { logAs, type ReplicationContext } from './replication-context';
import { forgetIfSettled } from './sync-state';

export function retryRefused({ store }: ReplicationContext, id: string): Promise<void> {
  return store.change(({ refused, outbox }) => {
    if (refused.delete(id)) outbox.set(id, 0);
  });
}

/**
 * Puts the server's version in place of a refused edit. The server's revision is usually the edit's
 * parent, and PouchDB cannot make a parent a leaf again. So a tombstone ends the edit, through a
 * handle that keeps no history. That removes the parent, and the server's revisions are stored anew.
 */
export async function discardRefused(
  context: ReplicationContext,
  id: string,
  signal: AbortSignal,
): Promise<void> {
  const { database, store, api } = context;
  const refusedRevs = (): Promise<string[] | undefined> =>
    store.change(async (state) => {
      await scan(database, state);
      return state.refused.get(id)?.revs;
    });
  if (!(await refusedRevs())) return;

  await context.server.confirm(signal);
  const leaves = await api.leavesOf([id], 0, signal);
  const current = await api.bulkGet(leaves, {}, signal);
  const lacking = await withOwnFiles(database, current.revisions);
  const revisions = await new FileDownloads(context, () => undefined, signal).complete(lacking);
  if (!revisions || current.errors.length > 0) {
    throw new SessionError('server-error', { cause: current.errors });
  }
  // An edit made during the download is a new one, which nobody asked to discard.
  const revs = await refusedRevs();
  if (!revs) return;

  const ours = revs.filter((rev) => !revisions.some(({ _rev }) => _rev === rev));
  const forgetful = await context.openDatabase({ revs_limit: 1 });
  try {
    await receive(context, revisions, async () => {
      await writeRevisions(
        forgetful,
        ours.map((rev) => discardingTombstone(id, rev)),
      );
      await writeRevisions(database, revisions);
    });
  } finally {
    forgetful.close().catch(logAs(context, 'close the database'));
  }
  // Last, so that after a crash the edit is still listed and can be discarded again.
  await store.change((state) => {
    if (state.refused.get(id)?.revs.join() === revs.join()) state.refused.delete(id);
    forgetIfSettled(state, id);
  });
}
