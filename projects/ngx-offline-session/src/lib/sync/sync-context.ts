import type { Settings } from '../core/settings';
import type { Unlocked } from '../auth/device/database-provider';
import type { Browser } from '../core/browser';
import type { RemoteDatabase } from '../auth/server/remote-database';
import type { SessionStatus } from '../core/session-status';
import type { Ledger } from './ledger';
import type { ServerApi } from './server-api';

/** What sync needs of the session that it works for. */
export interface SyncContext {
  readonly browser: Browser;
  readonly settings: Settings;
  readonly server: RemoteDatabase;
  readonly unlocked: Unlocked;
  readonly alwaysPull: object | undefined;
  status(): SessionStatus;
  report(patch: Partial<SessionStatus>): void;
  /** The database holds no unsent edit as of this `update_seq`, or may hold some. */
  settled(seq: number | undefined): Promise<void>;
  /** For a fault in the app's own code, which must not stop the sync. */
  appError(error: unknown): void;
}

/** The two sides and the record of what has passed between them. */
export interface Sides {
  readonly context: SyncContext;
  readonly database: PouchDB.Database;
  readonly ledger: Ledger;
  readonly api: ServerApi;
  /** Puts the ledger's counts into the status. */
  publish(): Promise<void>;
}
