import type { PullFirst } from '../core/offline-session-config';
import { hasCode } from '../core/problem';
import type { SessionUser } from '../core/session-status';
import { hasFirstSync, markFirstSync } from '../storage/first-sync-marker';
import { retryWaiting } from './missed-downloads';
import { pullFirst } from './pull-first';
import { pullScope } from './pull-scope';
import { firstDownload, laterDownload } from './pull-strategy';
import { repeatWhileFilesMove } from './repeat-while-files-move';
import type { SyncRounds } from './sync-rounds';
import { summarize } from './sync-summary';

/** The sync that a login waits for. Nothing would retry it, so it waits longer after a timeout. */
export async function syncForLogin(
  rounds: SyncRounds,
  user: SessionUser,
  signal: AbortSignal,
): Promise<void> {
  const { database, link, server, settings, store } = rounds.context;
  const isFirst = !(await hasFirstSync(database));
  const first = (isFirst || (await store.read((state) => state.incomplete))) && settings.pullFirst;
  for (;;) {
    const canWaitLonger = link.timeout.canGrow;
    try {
      if (first) await rounds.round(signal, () => downloadPart(rounds, first, user, signal));
      else if (isFirst) await rounds.round(signal, () => downloadAll(rounds, user, signal));
      else await rounds.run(user, { retryFailed: true }, signal);
      return;
    } catch (error) {
      if (!hasCode(error, 'timeout') || !canWaitLonger) throw error;
      // If the server answers this, it is only slow. If not, the login fails now.
      await server.confirm(signal);
    }
  }
}

async function downloadAll(
  rounds: SyncRounds,
  user: SessionUser,
  signal: AbortSignal,
): Promise<void> {
  const { context } = rounds;
  const scope = pullScope(context, user);
  const pass = async (retryFailed: boolean): Promise<void> => {
    while (!(await rounds.pull(firstDownload(context), { scope, retryFailed }, signal)));
  };
  await repeatWhileFilesMove(context, { pass }, signal);
  await context.store.change((state) => (state.firstSyncSeq = state.scannedSeq));
  await rounds.finish(signal, () => markFirstSync(context.database));
}

/** Downloads only what `pullFirst` names, and leaves the rest to live sync. */
async function downloadPart(
  rounds: SyncRounds,
  first: PullFirst,
  user: SessionUser,
  signal: AbortSignal,
): Promise<void> {
  const { context, rollbacks } = rounds;
  const { afterSync, database, emit, progress, store } = context;
  const strategy = ((await hasFirstSync(database)) ? laterDownload : firstDownload)(context);
  const plan = { scope: pullScope(context, user), strategy, rollbacks };
  const pass = (isFirst: boolean): Promise<void> =>
    isFirst ? pullFirst(context, first, plan, signal) : retryWaiting(context, strategy, signal);
  await repeatWhileFilesMove(context, { pass }, signal);
  await afterSync?.(signal);
  await store.change(async (state) => {
    await strategy.account?.(state, [], []);
    state.incomplete = true;
  });
  await rounds.noteSettled(undefined);
  await markFirstSync(database);
  progress.reset();
  signal.throwIfAborted();
  emit({ type: 'sync-finished', summary: await store.read(summarize) });
}
