import type { SessionStatus } from '../../core/session-status';
import type { Outcome, StatusEvent } from '../status/status-event';

/**
 * The lifetime of one login, from the call of `login()` to the logout. Every timer, request, lock
 * and database handle of that login stops when the scope's signal aborts.
 */
export interface SessionScope {
  /** The same in every tab. */
  readonly id: string;
  /** Aborts with a `SessionError` when the scope ends. */
  readonly signal: AbortSignal;
  status(): SessionStatus;
  /** Changes the status. After the scope has ended it does nothing, so late replies are harmless. */
  dispatch(event: StatusEvent): void;
  /** Subscribers are told of the events that `changes` dispatches only after it has returned. */
  batch(changes: () => void): void;
  /** Throws if the scope has ended, even if another tab ended it and its message is on the way. */
  assertCurrent(): void;
  /** Lets other tabs and later page loads join the session of this user. */
  share(name: string): void;
  /** Ends the session in all tabs, and signs out on the server. */
  end(outcome?: Outcome): void;
}
