import { SyncState } from '../core/states';
import { ignore } from '../core/abort';
import { PageSize } from './batches';
import { withAttachments } from './download';
import type { LedgerState, ServerSeq } from './ledger';
import type { PullScope } from './pull-scope';
import type { PullStrategy } from './pull-strategy';
import type { Revision } from './revisions';
import type { ChangesPage } from './server-api';
import type { Sides } from './sync-context';

const MAX_CHECKPOINTS = 16;

interface Page extends ChangesPage {
  readonly revisions: Revision[];
  readonly last: boolean;
}

/** Downloads the server's changes, fetching each page while the one before is being stored. */
export class Puller {
  private readonly pageSize: PageSize;

  constructor(private readonly sides: Sides) {
    this.pageSize = new PageSize(sides.context.settings.maxBatchSize);
  }

  async pull(strategy: PullStrategy, scope: PullScope, signal: AbortSignal): Promise<void> {
    const { ledger, context } = this.sides;
    const since = await ledger.read((state) => state.checkpoints.get(scope.key) ?? 0);
    let next: Promise<Page> | undefined = this.fetch(strategy, scope, since, signal);
    for (let done = 0; next;) {
      const page: Page = await next;
      next = page.last ? undefined : this.fetch(strategy, scope, page.seq, signal);
      next?.catch(ignore);
      const count = page.changes.length;
      const remaining = page.last ? 0 : page.pending;
      const total = remaining === undefined ? undefined : done + count + remaining;
      let stored = 0;
      const showProgress = (): void => {
        const share = Math.min(stored / page.revisions.length, 1);
        const progress = { done: done + Math.round(count * share), total };
        context.report({ sync: SyncState.STARTED, progress });
      };
      if (page.revisions.length > 0) showProgress();
      for await (const revisions of withAttachments(this.sides, page, signal)) {
        signal.throwIfAborted();
        await strategy.store(revisions, page.changes);
        stored += revisions.length;
        showProgress();
      }
      signal.throwIfAborted();
      await ledger.change(async (state) => {
        await strategy.account?.(state, page);
        advance(state, scope, page);
      });
      done += count;
    }
  }

  private async fetch(
    strategy: PullStrategy,
    scope: PullScope,
    since: ServerSeq,
    signal: AbortSignal,
  ): Promise<Page> {
    const { api, context } = this.sides;
    const limit = this.pageSize.value;
    const started = context.browser.now();
    try {
      const query = { since, limit, include_docs: strategy.includeDocs() };
      const page = await api.changes(query, scope.filter, signal);
      if (!page) return await this.fetch(strategy, scope, 0, signal);
      const { whole, wanted } = await strategy.sort(page.changes);
      const asked = await api.bulkGet(wanted, false, signal);
      const size = page.size + asked.size;
      const count = page.changes.length;
      const ms = context.browser.now() - started;
      this.pageSize.measured({ count, bytes: size, ms });
      const last = count < limit || page.pending === 0;
      return { ...page, revisions: whole.concat(asked.revisions), size, last };
    } catch (error) {
      if (!signal.aborted) this.pageSize.failed();
      throw error;
    }
  }
}

function advance(state: LedgerState, { key }: PullScope, page: Page): void {
  state.moved ||= page.changes.length > 0;
  const others = [...state.checkpoints].filter(([other]) => other !== key);
  state.checkpoints = new Map([...others.slice(1 - MAX_CHECKPOINTS), [key, page.seq]]);
}
