import { childOf } from '../core/abort';
import { isOutage } from '../core/problem';
import { sleep } from '../core/time';
import { obeyRetryAfter } from '../couch/retry-after';
import { removeSavedFiles } from './attachments/partial-file';
import type { ReplicationContext } from './replication-context';

export interface Passes {
  /** Syncs all documents once. It leaves attachments in the transfer queue. */
  pass(isFirst: boolean): Promise<unknown>;
  /** Resolves when another pass is worth making. It is aborted when the last file has ended. */
  waitForNews?(signal: AbortSignal): Promise<unknown>;
}

/**
 * Keeps syncing documents for as long as attachments are on their way, and once more after that.
 * An outage in a pass does not end the round while a file still moves.
 */
export function repeatWhileFilesMove(
  context: ReplicationContext,
  { pass, waitForNews }: Passes,
  signal: AbortSignal,
): Promise<void> {
  const { browser, settings, store, transfers } = context;
  const retryLater = async (problem: unknown, waiting: AbortSignal): Promise<void> => {
    await obeyRetryAfter(browser, problem, waiting);
    await sleep(browser, settings.retryMaxMs, waiting);
  };
  const waitForFiles = async (problem: unknown): Promise<void> => {
    const waiting = childOf(signal);
    const news = problem ? retryLater(problem, waiting.signal) : waitForNews?.(waiting.signal);
    const waits = [transfers.whenAtMost(0, waiting.signal), ...(news ? [news] : [])];
    try {
      await Promise.race(waits);
    } finally {
      waiting.abort();
      await Promise.allSettled(waits);
    }
  };

  return transfers.during(signal, async () => {
    for (let isFirst = true; ; isFirst = false) {
      transfers.takeFailure();
      const { endings } = transfers;
      let problem: unknown;
      try {
        await pass(isFirst);
      } catch (error) {
        if (!transfers.busy || !isOutage(error)) throw error;
        context.log('sync while files move', (problem = error));
      }
      if (transfers.busy) await waitForFiles(problem);
      const failure = !transfers.busy && transfers.takeFailure();
      if (failure) throw failure.error;
      if (!transfers.busy && endings === transfers.endings) break;
    }
    const missed = await store.read(({ missedDownloads }) => missedDownloads);
    await removeSavedFiles(context, ({ id }) => !missed.has(id));
  });
}
