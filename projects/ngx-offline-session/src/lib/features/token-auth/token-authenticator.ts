import type { Environment } from '../../core/environment';
import { withinTime } from '../../core/time';
import type { ServerAuthenticator } from '../../auth/server/server-authenticator';
import { send } from '../../couch/http';
import { readSession } from '../../couch/replies';
import { SessionError, toSessionError } from '../../core/problem';
import type { SessionUser } from '../../core/session-status';
import { unlessAborted } from '../../core/abort';
import type { TokenSource } from './token-source';

type CallSource = <T>(call: (source: TokenSource) => T) => T;

/** Holds a bearer token in this tab's memory. Another tab gets its own. */
export class TokenAuthenticator implements ServerAuthenticator {
  #token: string | undefined;

  constructor(
    private readonly env: Environment,
    private readonly callSource: CallSource,
  ) {}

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
    const silenceMs = this.env.settings.loginTimeoutMs;
    const request = { method: 'GET', url: `${server}/_session`, silenceMs, signal } as const;
    const user = readSession(
      await send(this.env.browser, { ...request, ...this.requestOptions() }),
    );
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

  requestOptions(): ReturnType<ServerAuthenticator['requestOptions']> {
    const headers = this.#token ? { Authorization: `Bearer ${this.#token}` } : undefined;
    // No cookie is sent, because CouchDB prefers it to the token and it may be someone else's.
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
    return withinTime(this.env.browser, this.env.settings.loginTimeoutMs, signal, async (limit) => {
      try {
        const work = Promise.resolve(this.callSource((source) => call(source, limit)));
        return await unlessAborted(limit, work);
      } catch (error) {
        throw toSessionError(error, 'unreachable');
      }
    });
  }
}
