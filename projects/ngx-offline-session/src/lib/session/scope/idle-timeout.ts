import { ClockWatch, predates } from '../../core/clock-watch';
import type { Environment } from '../../core/environment';
import { SessionError } from '../../core/problem';
import { StoredValue } from '../../core/stored-value';
import { every } from '../../core/time';
import type { SessionScope } from './session-scope';

// `scroll` is not among them, because a page can scroll without a user.
const USER_EVENTS = ['pointerdown', 'pointermove', 'keydown', 'input', 'wheel'];

/** Ends a session that nobody uses in any tab. It compares times, because timers stop in sleep. */
export class IdleTimeout {
  private readonly limit: number;
  // It is not part of the session's record, which a late write would bring back after a logout.
  private readonly lastUse: StoredValue<{ at: number }>;

  constructor(
    private readonly env: Environment,
    idleLockMs: number,
  ) {
    this.limit = Math.min(env.settings.keepSessionMs || Infinity, idleLockMs);
    this.lastUse = new StoredValue(env, 'last-use', ({ at }) => typeof at === 'number');
  }

  /** Gives the problem if the limit has passed, or if the clock was set back by as much. */
  expiry(): SessionError | undefined {
    return this.sinceLastUse() > this.limit ? new SessionError('idle-locked') : undefined;
  }

  /** Counts this moment as a use, and ends the scope once the limit passes without another. */
  watch(scope: SessionScope): void {
    const { browser } = this.env;
    // The last use as this tab saw it last, with the uptime at which it first saw it.
    let seen = { at: 0, uptime: 0 };
    const setLastUse = (at: number, uptime = browser.uptime()): void => {
      seen = { at, uptime };
      this.lastUse.set({ at });
    };
    setLastUse(browser.now());
    if (this.limit === Infinity) return;
    // This is a second for a limit of some minutes, and about a minute for the default of 12 hours.
    const step = Math.max(Math.min(this.limit / 10, 1_000), this.limit / 600);
    const clock = new ClockWatch(browser, step);
    const check = (): void => {
      const correction = clock.check();
      const at = this.lastUse.get()?.at ?? 0;
      const usedElsewhere = at !== seen.at;
      if (usedElsewhere) seen = { at, uptime: browser.uptime() };
      if (correction && (!usedElsewhere || predates(at, correction))) {
        setLastUse(at + correction.to - correction.from, seen.uptime);
      }
      // Uptime counts too, so that setting the clock back never gains time.
      const idle =
        browser.uptime() - seen.uptime > this.limit || (!clock.isWaiting && this.expiry());
      if (idle) scope.end({ problem: new SessionError('idle-locked') });
    };
    const onUse = (): void => {
      // The check comes first, or the touch that wakes a tablet would hide the time it slept.
      check();
      if (!scope.signal.aborted && this.sinceLastUse() >= step) setLastUse(browser.now());
    };
    every(browser, step, scope.signal, check);
    browser.listen(['visibilitychange'], check, scope.signal);
    browser.listen(USER_EVENTS, onUse, scope.signal);
  }

  private sinceLastUse(): number {
    return Math.abs(this.env.browser.now() - (this.lastUse.get()?.at ?? 0));
  }
}
