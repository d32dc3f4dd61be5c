import { ignore } from '../core/abort';
import { scan } from './local-changes';
import { receive } from './pull-strategy';
import { discardedRevHash, type Revision, writeRevisions } from './revisions';
import type { Sides } from './sync-context';

export function retryRefused({ ledger }: Sides, id: string): Promise<void> {
  return ledger.change(({ refused, outbox }) => {
    if (refused.delete(id)) outbox.set(id, 0);
  });
}

/**
 * Puts the server's version in place of a refused edit. The `idb` adapter cannot purge, and the
 * server's revision is usually the edit's parent, which cannot become a leaf again. So the edit is
 * ended by a tombstone through a handle that keeps no history, which cuts it loose from that
 * parent, and the server's revisions are then stored anew.
 */
export async function discardRefused(sides: Sides, id: string, signal: AbortSignal): Promise<void> {
  const { context, database, ledger, api } = sides;
  const refusedRevs = (): Promise<string[] | undefined> =>
    ledger.change(async (state) => {
      await scan(database, state);
      return state.refused.get(id)?.revs;
    });
  if (!(await refusedRevs())) return;

  await context.server.confirm(signal);
  const leaves = await api.leavesOf(id, signal);
  const { revisions } = await api.bulkGet(leaves, true, signal);
  // An edit made during the download is a new one, which nobody asked to discard.
  const revs = await refusedRevs();
  if (!revs) return;

  const ours = revs.filter((rev) => !revisions.some(({ _rev }) => _rev === rev));
  const forgetful = await context.unlocked.open({ revs_limit: 1 });
  try {
    await receive(sides, revisions, leaves, async () => {
      await writeRevisions(
        forgetful,
        ours.map((rev) => tombstone(id, rev)),
      );
      await writeRevisions(database, revisions);
    });
  } finally {
    forgetful.close().catch(ignore);
  }
  // Last, so that after a crash the edit is still listed and can be discarded again.
  await ledger.change(
    (state) => state.refused.get(id)?.revs.join() === revs.join() && state.refused.delete(id),
  );
}

function tombstone(id: string, parent: string): Revision {
  const start = parseInt(parent, 10) + 1;
  const ids = [discardedRevHash(), parent.slice(parent.indexOf('-') + 1)];
  return { _id: id, _rev: `${start}-${ids[0]}`, _deleted: true, _revisions: { start, ids } };
}
