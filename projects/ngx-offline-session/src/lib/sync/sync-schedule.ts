import { onAbort } from '../core/abort';
import { Backoff } from '../core/backoff';
import type { SessionError } from '../core/problem';
import type { FailedDocument } from '../core/session-status';
import { Alarm } from '../core/time';
import { retryAfterMs } from '../couch/retry-after';
import type { ReplicatorOptions } from './replication-context';

// Logging in again and again would not make the browser keep the cookie.
const COOKIE_BLOCKED_FACTOR = 10;
// A document that keeps failing may be large, and the link may be metered.
const FAILED_DOCUMENT_FACTOR = 20;

/** Decides when the next round of live sync starts. */
export class SyncSchedule {
  private readonly alarm: Alarm;
  private readonly afterFailure: Backoff;
  private readonly afterFailedDocuments: Backoff;
  private requested = false;
  private failedIds = new Set<string>();
  private cancelRetry: (() => void) | undefined;

  constructor(
    private readonly options: Pick<ReplicatorOptions, 'browser' | 'settings'>,
    signal: AbortSignal,
  ) {
    const { browser, settings } = options;
    this.alarm = new Alarm(browser, signal).ringOnReturn();
    this.afterFailure = new Backoff(settings);
    const retryMaxMs = settings.retryMaxMs * FAILED_DOCUMENT_FACTOR;
    this.afterFailedDocuments = new Backoff({ retryMinMs: settings.retryMinMs, retryMaxMs });
    browser.listen(['online'], () => this.makeRetryDue(), signal);
    onAbort(signal, () => this.makeRetryDue());
  }

  /** Ends the wait, unless the server has asked for it. */
  wake(): void {
    this.alarm.ring();
  }

  /** Ends any wait, because the app has asked for a sync. */
  request(): void {
    this.requested = true;
    this.makeRetryDue();
    this.alarm.ring();
  }

  /** Call when a round starts. It tells whether failed documents are due for another try. */
  startRound(): { retryFailed: boolean } {
    this.requested = false;
    this.alarm.clear();
    return { retryFailed: !this.cancelRetry };
  }

  /** Call after a round that went through, with the documents that have failed in spite of that. */
  finishRound(failed: readonly FailedDocument[], mayRetry: boolean): void {
    this.afterFailure.reset();
    if (failed.some(({ id }) => !this.failedIds.has(id))) {
      this.afterFailedDocuments.reset();
      this.makeRetryDue();
    }
    this.failedIds = new Set(failed.map(({ id }) => id));
    if (!mayRetry) return this.makeRetryDue();
    this.cancelRetry ??= this.options.browser.setTimer(() => {
      this.makeRetryDue();
      this.wake();
    }, this.afterFailedDocuments.next());
  }

  waitAfterFailure(problem: SessionError): Promise<void> {
    const blocked = problem.code === 'cookie-blocked';
    const { retryMaxMs } = this.options.settings;
    return this.wait(
      blocked ? retryMaxMs * COOKIE_BLOCKED_FACTOR : this.afterFailure.next(),
      problem,
    );
  }

  /** Waits for `ms` or until woken, and in any case as long as the problem's `Retry-After` says. */
  async wait(ms: number, problem?: SessionError): Promise<void> {
    const { browser } = this.options;
    const busyMs = retryAfterMs(problem, browser.now());
    if (busyMs <= 0) return this.alarm.wait(ms);
    let over = false;
    const cancel = browser.setTimer(() => ((over = true), this.wake()), Math.max(busyMs, ms));
    try {
      while (!over && !this.requested) await this.alarm.wait(busyMs);
    } finally {
      cancel();
    }
  }

  private makeRetryDue(): void {
    this.cancelRetry?.();
    this.cancelRetry = undefined;
  }
}
