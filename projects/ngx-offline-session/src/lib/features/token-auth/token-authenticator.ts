import { inject } from '@angular/core';
import { SETTINGS } from '../../core/settings';
import { BROWSER } from '../../core/browser';
import { withinTime } from '../../core/time';
import type { Authenticator } from '../../auth/server/server-authenticator';
import { send } from '../../couch/http';
import { readSession } from '../../couch/replies';
import { SessionError, toSessionError } from '../../core/problem';
import type { SessionUser } from '../../core/session-status';
import { unlessAborted } from '../../core/abort';
import type { TokenSource } from './with-token-auth';

type CallSource = <T>(call: (source: TokenSource) => T) => T;

/** Holds a bearer token in this tab's memory. Another tab gets its own. */
export class TokenAuthenticator implements Authenticator {
  private readonly browser = inject(BROWSER);
  private readonly settings = inject(SETTINGS);
  #token: string | undefined;

  constructor(private readonly callSource: CallSource) {}

  async logIn(
    server: string,
    name: string,
    password: string,
    signal: AbortSignal,
  ): Promise<SessionUser> {
    const issued = await this.obtain(signal, (source, limit) =>
      source.login(name, password, limit),
    );
    if (!issued) throw new SessionError('wrong-password');
    const silenceMs = this.settings.loginTimeoutMs;
    const request = { method: 'GET', url: `${server}/_session`, silenceMs, signal } as const;
    const user = readSession(await send(this.browser, { ...request, ...this.proof() }));
    if (user) return user;
    const cause = 'The server does not accept the token. Is its JWT handler on?';
    throw new SessionError('server-error', { cause });
  }

  refresh(name: string, signal: AbortSignal): Promise<boolean> {
    return this.obtain(signal, (source, limit) => source.refresh(name, limit));
  }

  async logOut(_server: string, signal: AbortSignal): Promise<void> {
    await this.ask(signal, async (source, limit) => source.logout?.(limit));
  }

  forget(): void {
    this.#token = undefined;
  }

  proof(): ReturnType<Authenticator['proof']> {
    const headers = this.#token ? { Authorization: `Bearer ${this.#token}` } : undefined;
    // A cookie would win over the token, and may be someone else's.
    return { headers, withCredentials: false };
  }

  private async obtain(
    signal: AbortSignal,
    call: (source: TokenSource, signal: AbortSignal) => Promise<string | undefined>,
  ): Promise<boolean> {
    const token: unknown = await this.ask(signal, call);
    signal.throwIfAborted();
    if (token !== undefined && !(typeof token === 'string' && /^[!-~]+$/.test(token))) {
      const cause = 'withTokenAuth() needs a token of printable ASCII, or undefined.';
      throw new SessionError('unexpected-reply', { cause });
    }
    this.#token = token;
    return token !== undefined;
  }

  private ask<T>(
    signal: AbortSignal,
    call: (source: TokenSource, signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    return withinTime(this.browser, this.settings.loginTimeoutMs, signal, async (limit) => {
      try {
        const work = Promise.resolve(this.callSource((source) => call(source, limit)));
        return await unlessAborted(limit, work);
      } catch (error) {
        throw toSessionError(error, 'unreachable');
      }
    });
  }
}
