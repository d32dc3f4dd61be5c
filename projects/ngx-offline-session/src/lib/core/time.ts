import { SessionError } from './problem';
import { childOf, onAbort } from './abort';
import type { Browser } from './browser';

/** Resolves after `ms`, and rejects when the signal aborts. */
export function sleep(browser: Browser, ms: number, signal: AbortSignal): Promise<void> {
  return new Alarm(browser, signal).wait(ms);
}

/** Settles like `work`, or rejects with `error()` after `ms`. The work itself goes on. */
export function withDeadline<T>(
  browser: Browser,
  ms: number,
  work: Promise<T>,
  error = (): Error => new SessionError('timeout'),
): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    const cancel = browser.setTimer(() => reject(error()), ms);
    work.finally(cancel).then(resolve, reject);
  });
}

/** Runs `work` with a signal that also aborts with `timeout` after `ms`. */
export async function withinTime<T>(
  browser: Browser,
  ms: number,
  signal: AbortSignal,
  work: (limit: AbortSignal) => Promise<T>,
): Promise<T> {
  const limit = childOf(signal);
  const stopTimer = browser.setTimer(() => limit.abort(new SessionError('timeout')), ms);
  try {
    return await work(limit.signal);
  } finally {
    stopTimer();
    limit.abort();
  }
}

/** Calls `tick` every `ms` until the signal aborts. */
export function every(browser: Browser, ms: number, signal: AbortSignal, tick: () => void): void {
  let cancel: () => void;
  const schedule = (): void => {
    cancel = browser.setTimer(() => {
      schedule();
      tick();
    }, ms);
  };
  schedule();
  onAbort(signal, () => cancel());
}

/** A wait that `ring()` ends early. If nobody is waiting then, it ends the next wait at once. */
export class Alarm {
  private rung = false;
  private wake: (() => void) | undefined;

  constructor(
    private readonly browser: Browser,
    private readonly signal: AbortSignal,
  ) {}

  /** Also rings when the network comes back or the page becomes visible: a retry may work then. */
  ringOnReturn(): this {
    const { browser, signal } = this;
    browser.listen(['online'], () => this.ring(), signal);
    browser.listen(['visibilitychange'], () => browser.isVisible() && this.ring(), signal);
    return this;
  }

  ring(): void {
    this.rung = true;
    this.wake?.();
  }

  /** Forgets earlier calls of `ring()`, because the work that they asked for is about to start. */
  clear(): void {
    this.rung = false;
  }

  async wait(ms: number): Promise<void> {
    if (!this.rung) {
      let stopTimer!: () => void;
      let detach!: () => void;
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        stopTimer = this.browser.setTimer(resolve, ms);
        detach = onAbort(this.signal, resolve);
      });
      stopTimer();
      detach();
    }
    this.clear();
    this.signal.throwIfAborted();
  }
}
