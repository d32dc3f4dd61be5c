import type { SessionStatus } from '../../core/session-status';

/** The status that a session leaves behind. What it does not name goes back to the start. */
export type Outcome = Partial<Pick<SessionStatus, 'login' | 'connection' | 'sync' | 'problem'>>;

/** One login's hold on the device, from the attempt to the logout. All its work ends with it. */
export interface Tenure {
  /** The same in every tab. */
  readonly id: string;
  /** Aborts with a `SessionError` when the tenure is over. */
  readonly signal: AbortSignal;
  /** Changes the status, unless the tenure is over. */
  report(patch: Partial<SessionStatus>): void;
  /** Throws if it is over, also if another tab has ended it and the news has not arrived. */
  assertCurrent(): void;
  /** Lets other tabs and later page loads join. */
  share(name: string): void;
  /** Ends it in all tabs, and signs out. */
  end(outcome?: Outcome): void;
}
