import { Backoff } from '../../core/backoff';
import type { Environment } from '../../core/environment';
import { StoredValue } from '../../core/stored-value';
import { Alarm, sleep } from '../../core/time';
import { obeyRetryAfter } from '../../couch/retry-after';
import type { ServerAuthenticator } from './server-authenticator';

/**
 * Only the server can clear its cookie. This class remembers, across reloads, that a cookie may be
 * on the device. After a logout, it keeps asking the server until the cookie is gone.
 */
export class SignOut {
  private readonly pending: StoredValue<{ server: string }>;
  private running: AbortController | undefined;

  constructor(
    private readonly env: Environment,
    private readonly loadAuthenticator: () => Promise<ServerAuthenticator>,
  ) {
    this.pending = new StoredValue(env, 'sign-out', ({ server }) => typeof server === 'string');
  }

  /** Call this before a login is sent. Its reply can set a cookie even if the page never reads it. */
  noteLogin(server: string): void {
    this.pending.set({ server });
  }

  /** Resolves after the first try, and goes on in the background if that failed. */
  start(afterMs = 0): Promise<void> {
    this.stop();
    const { signal } = (this.running = new AbortController());
    const failed = this.env.log.failure('sign out', signal);
    return new Promise((tried) => this.run(afterMs, signal, tried).catch(failed).finally(tried));
  }

  /** Call this when a login starts in any tab, because a late sign-out would clear its cookie. */
  stop(): void {
    this.running?.abort();
  }

  private async run(afterMs: number, signal: AbortSignal, tried: () => void): Promise<void> {
    const { browser, settings, log } = this.env;
    const alarm = new Alarm(browser, signal).ringOnReturn();
    const backoff = new Backoff(settings);
    if (afterMs > 0) await sleep(browser, afterMs, signal);
    for (let pending = this.pending.get(); pending; pending = this.pending.get()) {
      try {
        const authenticator = await this.loadAuthenticator();
        signal.throwIfAborted();
        await authenticator.logOut(pending.server, signal);
        signal.throwIfAborted();
        this.pending.remove();
      } catch (error) {
        log.failure('sign out', signal)(error);
        tried();
        await obeyRetryAfter(browser, error, signal);
        await alarm.wait(backoff.next());
      }
    }
    this.stop();
  }
}
