import type { Settings } from '../core/settings';
import type { Browser } from '../core/browser';
import { sleep } from '../core/time';
import { Backoff } from '../core/backoff';

/** Waits for a reason to sync: news from the server, or the end of the request that brings it. */
export class Doorbell {
  private readonly backoff: Backoff;
  private brokeEarly = false;

  constructor(
    private readonly browser: Browser,
    private readonly settings: Settings,
  ) {
    this.backoff = new Backoff(settings);
  }

  /** Where a proxy ends every long request at once, this falls back on polling with a backoff. */
  async wait(news: Promise<boolean>, signal: AbortSignal): Promise<void> {
    const started = this.browser.now();
    const changed = await news.catch(() => false);
    const early =
      !changed && !signal.aborted && this.browser.now() - started < this.settings.retryMinMs;
    const again = early && this.brokeEarly;
    this.brokeEarly = early;
    if (again) await sleep(this.browser, this.backoff.next(), signal);
    else this.backoff.reset();
  }
}
