import { inject, Injectable, InjectionToken } from '@angular/core';
import { SETTINGS } from '../../core/settings';
import { STORAGE_PREFIX } from '../../core/environment';
import { BROWSER } from '../../core/browser';
import { StoredValue } from '../../core/stored-value';
import { every } from '../../core/time';
import { SessionError } from '../../core/problem';
import type { Tenure } from './session-scope';

export const IDLE_LOCK_MS = /* @__PURE__ */ new InjectionToken<number>('IDLE_LOCK_MS', {
  factory: () => Infinity,
});

// Not `scroll`, which the page can cause by itself.
const USE = ['pointerdown', 'pointermove', 'keydown', 'input', 'wheel'];

/** Ends a session that nobody has used in any tab. It compares times, as timers stop in sleep. */
@Injectable({ providedIn: 'root' })
export class Inactivity {
  private readonly browser = inject(BROWSER);
  private readonly limit = Math.min(
    inject(SETTINGS).keepSessionMs || Infinity,
    inject(IDLE_LOCK_MS),
  );
  // Once a second for a lock of minutes, and about once a minute for the default of 12 hours.
  private readonly step = Math.max(Math.min(this.limit / 10, 1_000), this.limit / 600);
  // Apart from the session's record, which a late write would bring back after a logout.
  private readonly lastUse = new StoredValue<{ at: number }>(
    this.browser,
    `${inject(STORAGE_PREFIX)}last-use`,
    (value) => typeof value['at'] === 'number',
  );

  /** The problem if the limit has passed. A clock set back by as much counts too. */
  expiry(): SessionError | undefined {
    return this.sinceLastUse() > this.limit ? new SessionError('idle-locked') : undefined;
  }

  noteUse(): void {
    this.lastUse.set({ at: this.browser.now() });
  }

  watch(tenure: Tenure): void {
    if (this.limit === Infinity) return;
    const { browser } = this;
    const check = (): void => {
      const problem = this.expiry();
      if (problem) tenure.end({ problem });
    };
    const onUse = (): void => {
      // The touch that wakes a tablet must not count before the time asleep has.
      check();
      if (!tenure.signal.aborted && this.sinceLastUse() >= this.step) this.noteUse();
    };
    every(browser, this.step, tenure.signal, check);
    browser.listen(['visibilitychange'], check, tenure.signal);
    browser.listen(USE, onUse, tenure.signal);
  }

  private sinceLastUse(): number {
    return Math.abs(this.browser.now() - (this.lastUse.get()?.at ?? 0));
  }
}
