import { unlessAborted } from '../../core/abort';
import type { Environment } from '../../core/environment';
import { SessionError } from '../../core/problem';
import { SerialQueue } from '../../core/serial-queue';
import type { SessionUser } from '../../core/session-status';
import { withinTime } from '../../core/time';
import type { CouchDatabase, DatabaseRequest } from '../../couch/couch-database';
import { type Endpoints, endpointsFor } from '../../couch/endpoints';
import { type HttpReply, send } from '../../couch/http';
import { databaseProblem, isAnonymous, isDatabaseMissing, readSession } from '../../couch/replies';
import type { RemoteAnswer, ServerAuthenticator } from './server-authenticator';

type PasswordState = 'verified' | 'unverified' | 'refused';

interface RemoteUser {
  readonly name: string;
  /** Runs before each request, and throws if the user's session has ended. */
  assertCurrent(): void;
  logIn(password: string, signal: AbortSignal): Promise<RemoteAnswer>;
}

/** One user's database on the server. It holds the password, to renew a login that has expired. */
export class RemoteDatabase implements CouchDatabase {
  // This is a JavaScript private field, so that serialising the object does not reveal it.
  #password: string | undefined;
  private passwordState: PasswordState = 'verified';
  private sawOtherUser = false;
  private readonly confirmations = new SerialQueue();

  constructor(
    private readonly env: Environment,
    private readonly authenticator: ServerAuthenticator,
    private readonly user: RemoteUser,
  ) {}

  get url(): string {
    return this.endpoints().database;
  }

  get password(): string | undefined {
    return this.#password;
  }

  /** An `unverified` password goes to the server before any cookie is trusted. */
  setPassword(password: string | undefined, state: PasswordState = 'verified'): void {
    this.#password = password;
    this.passwordState = state;
  }

  /** Makes sure that the server sees this user and no other, renewing the login if need be. */
  confirm(signal: AbortSignal): Promise<SessionUser> {
    // Requests that fail together must renew only once, because a refresh token may be single-use.
    const confirmed = this.confirmations.run(() => this.identifyOrRenew(signal));
    return unlessAborted(signal, confirmed);
  }

  /** The user, if the server sees them right now. */
  async identify(signal: AbortSignal): Promise<SessionUser | undefined> {
    const silenceMs = this.env.settings.loginTimeoutMs;
    const reply = await this.toServer({ method: 'GET', path: '_session', silenceMs }, signal);
    const user = readSession(reply);
    this.sawOtherUser = !!user && user.name !== this.user.name;
    return this.sawOtherUser ? undefined : user;
  }

  /** Sends a request to the database. If the login has expired, renews it and sends it again. */
  async request(request: DatabaseRequest, signal: AbortSignal): Promise<HttpReply> {
    const url = request.databaseUrl ?? this.url;
    if (request.onSent)
      request = { ...request, allowCookies: await this.cookiesAreHarmless(signal) };
    let reply = await this.send(url, request, signal);
    if (isAnonymous(reply) && this.isOwnOrigin(url)) {
      await this.confirm(signal);
      reply = await this.send(url, request, signal);
    }
    const expected = request.expect?.includes(reply.status) && !isDatabaseMissing(reply);
    if (expected || (reply.status < 300 && reply.body !== undefined)) return reply;
    throw databaseProblem(reply);
  }

  /** Sends a request whose path is below the server's root, and returns whatever comes back. */
  toServer(request: DatabaseRequest, signal: AbortSignal): Promise<HttpReply> {
    return this.send(this.endpoints().server, request, signal);
  }

  /** Keeps every tab from renewing with a password that is being changed. */
  withPasswordLock<T>(mode: LockMode, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const { browser, settings, prefix } = this.env;
    const passwordLock = `${prefix}password`;
    // The time limit applies only to the wait. Once the lock is granted, its signal has no effect.
    return withinTime(browser, settings.loginTimeoutMs, signal, async (limit) => {
      // zone.js would log a rejection as unhandled before the lock manager gets to handle it.
      const settle = (): Promise<PromiseSettledResult<T>[]> => Promise.allSettled([work()]);
      const [result] = await browser.locks().request(passwordLock, { mode, signal: limit }, settle);
      if (result.status === 'rejected') throw result.reason;
      return result.value;
    });
  }

  /**
   * Only XHR reports an upload's progress, and it always sends the cookies of the page's origin.
   * CouchDB may prefer a cookie to a token, so this asks whom it sees when it gets both.
   */
  private async cookiesAreHarmless(signal: AbortSignal): Promise<boolean> {
    const sameOrigin = new URL(this.url).origin === this.env.browser.origin();
    if (!sameOrigin || this.authenticator.requestOptions().withCredentials) return false;
    const request = { method: 'GET', path: '_session', allowCookies: true } as const;
    const reply = await this.toServer(request, signal);
    return reply.status === 200 && readSession(reply)?.name === this.user.name;
  }

  private isOwnOrigin(url: string): boolean {
    return new URL(url).origin === new URL(this.url).origin;
  }

  private endpoints(): Endpoints {
    return endpointsFor(this.env.settings, this.user.name, this.env.browser.baseUrl());
  }

  private async identifyOrRenew(signal: AbortSignal): Promise<SessionUser> {
    const { authenticator } = this;
    let user: SessionUser | undefined;
    if (this.passwordState === 'verified') {
      user = await this.identify(signal);
      if (!user && (await authenticator.refresh?.(this.user.name, signal)))
        user = await this.identify(signal);
      if (user) return user;
    }
    // The cookie is from a user who logged out offline. Each of our retries would extend its life.
    if (this.sawOtherUser && this.#password === undefined) {
      await authenticator.logOut(this.endpoints().server, signal);
    }
    // The lock is shared, or a tab that is frozen while it renews would block all the others.
    await this.withPasswordLock('shared', signal, () => this.renew(signal));
    user = await this.identify(signal);
    if (!user) throw new SessionError('cookie-blocked');
    return user;
  }

  private async renew(signal: AbortSignal): Promise<void> {
    const password = this.#password;
    if (password === undefined) throw new SessionError('reauthentication-required');
    // Five refusals lock the account, so a refused password is never sent again.
    if (this.passwordState === 'refused') throw new SessionError('wrong-password');
    this.user.assertCurrent();
    const answer = await this.user.logIn(password, signal);
    if (answer.verdict === 'offline') throw answer.problem;
    const accepted = answer.verdict === 'accepted';
    // Another tab may have handed over a newer password meanwhile.
    if (password === this.#password) this.passwordState = accepted ? 'verified' : 'refused';
    if (!accepted) await this.renew(signal);
  }

  private async send(
    base: string,
    { path, query = {}, silenceMs, allowCookies, ...request }: DatabaseRequest,
    signal: AbortSignal,
  ): Promise<HttpReply> {
    const { browser, settings } = this.env;
    this.user.assertCurrent();
    const search = Object.entries(query)
      .map((pair) => pair.map(encodeURIComponent).join('='))
      .join('&');
    const login = {
      ...this.authenticator.requestOptions(),
      ...(allowCookies && { withCredentials: true }),
    };
    return send(browser, {
      ...request,
      ...(this.isOwnOrigin(base) ? login : { withCredentials: false }),
      url: `${base}/${path}${search && `?${search}`}`,
      signal,
      silenceMs: silenceMs ?? settings.silenceTimeoutMs,
    });
  }
}
