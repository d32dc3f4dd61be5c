import type { Browser } from '../core/browser';
import type { SyncProgress } from '../core/session-status';
import type { TransferCounts } from './attachments/transfer-queue';

// Each report renders the app's views and is sent to the other tabs.
const MIN_INTERVAL_MS = 100;

/** Combines the progress of the changes feed with that of the attachments. */
export class ProgressMeter {
  private feed: SyncProgress = { done: 0, total: 0 };
  private files: TransferCounts | undefined;
  private reportedAt = -Infinity;
  private cancelReport: (() => void) | undefined;

  constructor(
    private readonly browser: Browser,
    private readonly onProgress: (progress: SyncProgress) => void,
  ) {}

  feedMoved(feed: SyncProgress): void {
    this.feed = feed;
    this.report();
  }

  filesMoved(files: TransferCounts): void {
    this.files = files;
    const wait = MIN_INTERVAL_MS - Math.abs(this.browser.now() - this.reportedAt);
    if (wait <= 0) this.report();
    else this.cancelReport ??= this.browser.setTimer(() => this.report(), wait);
  }

  /** Call before a round reports its end, so that no progress is reported after that. */
  reset(): void {
    this.cancelReport?.();
    this.cancelReport = this.files = undefined;
    this.feed = { done: 0, total: 0 };
  }

  private report(): void {
    const { feed, files } = this;
    this.cancelReport?.();
    this.cancelReport = undefined;
    this.reportedAt = this.browser.now();
    if (!files?.documents) return this.onProgress(feed);
    // The feed has counted the documents that still wait for their attachments.
    const done = Math.max(feed.done, files.documents) - files.remaining;
    const total = feed.total === undefined ? undefined : Math.max(feed.total, files.documents);
    this.onProgress({ done, total, bytes: files.bytes });
  }
}
