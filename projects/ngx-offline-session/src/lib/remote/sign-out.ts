import { DestroyRef, inject, Injectable } from '@angular/core';
import { SETTINGS } from '../core/settings';
import { STORAGE_PREFIX } from '../config/storage-prefix';
import { BROWSER } from '../core/browser';
import { StoredValue } from '../core/stored-value';
import { Alarm, sleep } from '../core/time';
import { ignore } from '../core/abort';
import { Backoff } from '../core/backoff';
import { obeyRetryAfter } from '../couch/retry-after';
import { AUTHENTICATOR } from './authenticator';

/**
 * Only the server can clear its cookie. This remembers, across reloads, that one may be on the
 * device, and after a logout keeps asking until it is gone.
 */
@Injectable({ providedIn: 'root' })
export class SignOut {
  private readonly browser = inject(BROWSER);
  private readonly settings = inject(SETTINGS);
  private readonly authenticator = inject(AUTHENTICATOR);
  private readonly owed = new StoredValue<{ server: string }>(
    this.browser,
    `${inject(STORAGE_PREFIX)}sign-out`,
    (value) => typeof value['server'] === 'string',
  );
  private running: AbortController | undefined;

  constructor() {
    inject(DestroyRef).onDestroy(() => this.stop());
  }

  /** Call before a login is sent: its reply may set a cookie that nobody sees arrive. */
  owe(server: string): void {
    this.owed.set({ server });
  }

  /** Resolves after the first try, and goes on in the background if that failed. */
  start(afterMs = 0): Promise<void> {
    this.stop();
    const { signal } = (this.running = new AbortController());
    return new Promise((tried) => {
      this.run(afterMs, signal, tried).catch(ignore).finally(tried);
    });
  }

  /** Call when a login starts in any tab, whose cookie a late sign-out would clear. */
  stop(): void {
    this.running?.abort();
  }

  private async run(afterMs: number, signal: AbortSignal, tried: () => void): Promise<void> {
    const alarm = new Alarm(this.browser, signal).ringOnReturn();
    const backoff = new Backoff(this.settings);
    if (afterMs > 0) await sleep(this.browser, afterMs, signal);
    for (let owed = this.owed.get(); owed; owed = this.owed.get()) {
      try {
        await this.authenticator.logOut(owed.server, signal);
        signal.throwIfAborted();
        this.owed.remove();
      } catch (error) {
        tried();
        await obeyRetryAfter(this.browser, error, signal);
        await alarm.wait(backoff.next());
      }
    }
    this.stop();
  }
}
