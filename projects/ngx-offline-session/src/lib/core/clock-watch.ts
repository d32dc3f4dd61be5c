import type { Browser } from './browser';

/** Network time corrections move a clock that is about right by less than this. */
export const CLOCK_DRIFT_MS = 300_000;
const JITTER_MS = 1_000;
// No open page sleeps this long, and a clock with the wrong year is off by more.
const LONGEST_SLEEP_MS = 300 * 86_400_000;

/** The clock has been set from one time to another. */
export interface ClockCorrection {
  readonly from: number;
  readonly to: number;
}

/** Whether a stored time was more likely read before the correction than after it. */
export function predates(time: number, { from, to }: ClockCorrection): boolean {
  return Math.abs(time - from) < Math.abs(time - to);
}

/**
 * Notices when the clock is set, by comparing it with the page's uptime. Uptime can stop while the
 * device sleeps, so most jumps forward look like sleep and count as time that has passed. So does
 * every jump while the page is hidden: somebody may be setting the clock to lift a limit.
 */
export class ClockWatch {
  private last: { now: number; uptime: number; visible: boolean };
  private setBackMs = 0;
  private waitUntil = 0;

  /** Call `check` every `intervalMs`, and whenever the page's visibility changes. */
  constructor(
    private readonly browser: Browser,
    private readonly intervalMs: number,
  ) {
    this.last = this.read();
  }

  /** A hidden tab has seen a jump. A visible tab gets the time to correct the stored times first. */
  get isWaiting(): boolean {
    return !this.last.visible && this.last.uptime < this.waitUntil;
  }

  /** Gives the correction since the last call, if there has been one. */
  check(): ClockCorrection | undefined {
    const before = this.last;
    const { now, uptime } = (this.last = this.read());
    const jump = now - before.now - (uptime - before.uptime);
    const undoes = jump > CLOCK_DRIFT_MS && Math.abs(jump - this.setBackMs) < CLOCK_DRIFT_MS;
    if (jump > -JITTER_MS && jump < LONGEST_SLEEP_MS && !undoes) return undefined;
    this.setBackMs = Math.max(0, this.setBackMs - jump);
    if (before.visible) return { from: now - jump, to: now };
    this.waitUntil = uptime + 2 * this.intervalMs;
    return undefined;
  }

  private read(): ClockWatch['last'] {
    const { browser } = this;
    return { now: browser.now(), uptime: browser.uptime(), visible: browser.isVisible() };
  }
}
