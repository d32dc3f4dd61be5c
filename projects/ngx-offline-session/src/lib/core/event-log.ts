import { isObject, sameJson } from './json';
import { type ProblemCode, SessionError } from './problem';
import type { SessionStatus } from './session-status';

/** One entry of the log. No field can hold document content, a password or a token. */
export interface SessionEvent extends Partial<
  Pick<SessionStatus, 'login' | 'connection' | 'sync'>
> {
  /** Milliseconds since 1970, on the device's clock. */
  readonly at: number;
  /** The name of the event that changed the status, or `error`. */
  readonly type: string;
  readonly problem?: ProblemCode;
  /** For an error, what the library was trying to do. */
  readonly operation?: string;
  /** For an error, its kind and those of its causes, such as `['storage', 'QuotaExceededError']`. */
  readonly error?: readonly string[];
}

const MAX_EVENTS = 200;
const MAX_CAUSES = 4;

/** The most recent changes of the status, and the errors that no caller was there to receive. */
export class EventLog {
  events: readonly SessionEvent[] = [];

  constructor(private readonly now: () => number) {}

  record(event: Omit<SessionEvent, 'at'>): void {
    const last = this.events.at(-1);
    // A retry that fails in the same way for hours would otherwise fill the log.
    if (last && sameJson(last, { at: last.at, ...event })) return;
    this.events = [...this.events, { at: this.now(), ...event }].slice(-MAX_EVENTS);
  }

  /**
   * Makes a handler for `catch` that logs the error. It drops the error only if that is the abort
   * of `signal`, because work is expected to stop then.
   */
  failure(operation: string, signal?: AbortSignal): (error: unknown) => undefined {
    return (error) => {
      if (signal?.aborted && error === signal.reason) return;
      this.record({ type: 'error', operation, error: kindsOf(error, MAX_CAUSES) });
    };
  }
}

/** Messages are left out, because those of PouchDB, a server or an app can quote any data. */
function kindsOf(error: unknown, depth: number): string[] {
  if (!isObject(error) || depth === 0) return [];
  const { name, status, cause } = error;
  const kinds = [error instanceof SessionError ? error.code : name, status]
    .map((kind) => (typeof kind === 'string' || typeof kind === 'number' ? `${kind}` : ''))
    .filter((kind) => /^([a-z_-]{1,40}|\d{3})$/i.test(kind));
  return [...kinds, ...kindsOf(cause, depth - 1)];
}
