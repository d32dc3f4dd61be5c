import { childOf, onAbort } from '../../core/abort';
import type { Environment } from '../../core/environment';
import { SessionError } from '../../core/problem';
import { sleep } from '../../core/time';

// All apps on an origin share a server's cookie, so one app's login changes who the others are.
// One Web Lock per server tells them: an app holds it shared from the moment it checks the cookie,
// and a login steals it. A login therefore never waits, not even for a tab that is frozen.

const UPLOAD_TRIES = 5;
const FIRST_PAUSE_MS = 100;

/** It is not below the app's prefix, and it has no port, because cookies have none. */
function lockName(server: string): string {
  return `offline-session-cookie/${new URL(server).hostname}`;
}

/** Sends a request, and calls `started` once its headers have left with the cookie. */
type Send<T> = (signal: AbortSignal, started: () => void) => Promise<T>;

interface Held {
  /** Aborts when the lock is stolen or was not granted. Aborting it releases the lock. */
  readonly hold: AbortController;
  readonly released: Promise<unknown>;
}

function take(
  { browser }: Environment,
  server: string,
  options: LockOptions,
  hold = new AbortController(),
): Promise<Held> {
  return new Promise((resolve) => {
    const keep = (lock: Lock | null): Promise<void> | undefined => {
      if (!lock) return undefined;
      resolve({ hold, released });
      return new Promise((release) => onAbort(hold.signal, release));
    };
    const request = browser.locks().request(lockName(server), options, keep);
    const released: Promise<void> = Promise.allSettled([request]).then(() => {
      hold.abort();
      resolve({ hold, released });
    });
  });
}

async function release({ hold, released }: Held): Promise<void> {
  hold.abort();
  await released;
}

/** Runs a request that may give the cookie to another user. */
export async function changingCookie<T>(
  env: Environment,
  server: string,
  logIn: () => Promise<T>,
): Promise<T> {
  const held = await take(env, server, { steal: true });
  try {
    return await logIn();
  } finally {
    // If the lock was stolen, another app may have checked the cookie before this reply came.
    await release(held.hold.signal.aborted ? await take(env, server, { steal: true }) : held);
  }
}

/** Lets an upload start only if no app has logged in since the cookie was checked. */
export class CookieGuard {
  private watching: AbortSignal | undefined;
  /** Aborts when the cookie may no longer be the user's. */
  private checked: AbortSignal | undefined;

  constructor(
    private readonly env: Environment,
    private readonly server: () => string,
    private readonly lifetime: AbortSignal,
  ) {}

  /** Runs `identify`, which gives `undefined` unless the server takes the cookie for the user's. */
  async check<T>(identify: () => Promise<T | undefined>): Promise<T | undefined> {
    if (!this.watching || this.watching.aborted) await this.watch({ ifAvailable: true });
    const { watching } = this;
    const user = await identify();
    this.checked = user ? watching : undefined;
    return user;
  }

  /** Uploads as the user. `confirm` must get the cookie back if need be, and `check` it. */
  async upload<T>(send: Send<T>, confirm: () => Promise<unknown>, signal: AbortSignal): Promise<T> {
    for (let tries = 0; tries < UPLOAD_TRIES; tries++) {
      // Without a random pause, two apps could keep taking the cookie from each other.
      const pause = Math.random() * FIRST_PAUSE_MS * 2 ** tries;
      if (tries > 1) await sleep(this.env.browser, pause, signal);
      if (!this.checked || this.checked.aborted) {
        await this.waitForLogins(signal);
        await confirm();
      }
      const reply = await this.uploadIfUnchanged(send, signal);
      if (reply) return reply;
    }
    throw new SessionError('sync-failed', { cause: 'Another app keeps logging in.' });
  }

  /** Gives `undefined` if an app has logged in between the last `check` and the upload's start. */
  async uploadIfUnchanged<T>(send: Send<T>, signal: AbortSignal): Promise<T | undefined> {
    // This lets the news of a stolen lock arrive first, in a tab that was frozen until now.
    await this.env.browser.locks().query();
    const { checked } = this;
    if (!checked || checked.aborted) return undefined;
    const sending = childOf(signal);
    const started = onAbort(checked, () => sending.abort());
    try {
      return await send(sending.signal, started);
    } catch (error) {
      if (signal.aborted || !sending.signal.aborted) throw error;
      return undefined;
    } finally {
      started();
      sending.abort();
    }
  }

  private async watch(options: LockOptions): Promise<void> {
    const shared = { ...options, mode: 'shared' } as const;
    const { hold } = await take(this.env, this.server(), shared, childOf(this.lifetime));
    this.watching = hold.signal;
  }

  private async waitForLogins(signal: AbortSignal): Promise<void> {
    const { env } = this;
    if (this.watching && !this.watching.aborted) return;
    const wait = childOf(signal);
    const stopTimer = env.browser.setTimer(() => wait.abort(), env.settings.loginTimeoutMs);
    await this.watch({ signal: wait.signal });
    stopTimer();
    signal.throwIfAborted();
    // A login that takes longer than its timeout is in a frozen tab.
    if (wait.signal.aborted) await release(await take(env, this.server(), { steal: true }));
    wait.abort();
  }
}
