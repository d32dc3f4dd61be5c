import type { SessionError } from '../core/problem';
import type { SessionUser, SyncProgress } from '../core/session-status';
import type { SyncSummary } from './sync-summary';

/** What a `Replicator` reports. `requested` means that somebody waits for this sync. */
export type SyncEvent =
  | { readonly type: 'counted'; readonly summary: SyncSummary }
  | { readonly type: 'user-confirmed'; readonly user: SessionUser; readonly requested: boolean }
  | { readonly type: 'progress'; readonly progress: SyncProgress }
  /** With a `problem`, all went through except the summary's `failedDocuments`. */
  | {
      readonly type: 'sync-finished';
      readonly summary: SyncSummary;
      readonly problem?: SessionError;
    }
  | { readonly type: 'sync-failed'; readonly problem: SessionError; readonly requested: boolean }
  /** The app's `resolveConflict` has thrown, which does not stop the sync. */
  | { readonly type: 'resolver-failed'; readonly error: unknown };
