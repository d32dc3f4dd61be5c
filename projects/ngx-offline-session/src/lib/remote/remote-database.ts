import type { Settings } from '../core/settings';
import type { Browser } from '../core/browser';
import { withinTime } from '../core/time';
import { SessionError } from '../core/problem';
import type { SessionUser } from '../core/session-status';
import { unlessAborted } from '../core/abort';
import { SerialQueue } from '../core/serial-queue';
import type { Authenticator } from './authenticator';
import type { Endpoints } from '../couch/endpoints';
import type { CouchDatabase, DatabaseRequest } from '../couch/couch-database';
import { type HttpReply, send } from '../couch/http';
import type { RemoteAnswer } from './remote-session.service';
import { databaseProblem, isAnonymous, isDatabaseMissing, readSession } from '../couch/replies';

type Standing = 'verified' | 'unverified' | 'refused';

interface Context {
  readonly name: string;
  readonly browser: Browser;
  readonly settings: Settings;
  readonly authenticator: Authenticator;
  readonly passwordLock: string;
  endpoints(): Endpoints;
  assertCurrent(): void;
  logIn(password: string, signal: AbortSignal): Promise<RemoteAnswer>;
}

/** One user's database on the server. It alone holds the password, to renew a lapsed session. */
export class RemoteDatabase implements CouchDatabase {
  // A real private field, so that logging the object does not print it.
  #password: string | undefined;
  private standing: Standing = 'verified';
  private sawStranger = false;
  private readonly confirmations = new SerialQueue();

  constructor(private readonly context: Context) {}

  get url(): string {
    return this.context.endpoints().database;
  }

  get password(): string | undefined {
    return this.#password;
  }

  /** An `unverified` password goes to the server before any cookie is trusted. */
  hold(password: string | undefined, standing: Standing = 'verified'): void {
    this.#password = password;
    this.standing = standing;
  }

  /** Makes sure that the server sees this user and no other, renewing the session if need be. */
  confirm(signal: AbortSignal): Promise<SessionUser> {
    // In turn, so that requests which lapse together renew once: a refresh token may be single-use.
    const confirmed = this.confirmations.run(() => this.identifyOrRenew(signal));
    return unlessAborted(signal, confirmed);
  }

  /** The user, if the server sees them right now. */
  async identify(signal: AbortSignal): Promise<SessionUser | undefined> {
    const silenceMs = this.context.settings.loginTimeoutMs;
    const reply = await this.toServer({ method: 'GET', path: '_session', silenceMs }, signal);
    const user = readSession(reply);
    this.sawStranger = !!user && user.name !== this.context.name;
    return this.sawStranger ? undefined : user;
  }

  /** Sends a request to the database. If the session has lapsed, renews it and sends it again. */
  async request(request: DatabaseRequest, signal: AbortSignal): Promise<HttpReply> {
    let reply = await this.send(this.url, request, signal);
    if (isAnonymous(reply)) {
      await this.confirm(signal);
      reply = await this.send(this.url, request, signal);
    }
    const expected = request.expect?.includes(reply.status) && !isDatabaseMissing(reply);
    if (expected || (reply.status < 300 && reply.body !== undefined)) return reply;
    throw databaseProblem(reply);
  }

  /** Sends a request whose path is below the server's root, and returns whatever comes back. */
  toServer(request: DatabaseRequest, signal: AbortSignal): Promise<HttpReply> {
    return this.send(this.context.endpoints().server, request, signal);
  }

  /** Keeps every tab from renewing with a password that is being changed. */
  withPasswordLock<T>(mode: LockMode, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const { browser, settings, passwordLock } = this.context;
    // The limit is on the wait alone: once the lock is granted, its signal has no effect.
    return withinTime(browser, settings.loginTimeoutMs, signal, async (limit) => {
      // zone.js would log a rejection as unhandled before the lock manager gets to handle it.
      const settle = (): Promise<PromiseSettledResult<T>[]> => Promise.allSettled([work()]);
      const [result] = await browser.locks().request(passwordLock, { mode, signal: limit }, settle);
      if (result.status === 'rejected') throw result.reason;
      return result.value;
    });
  }

  private async identifyOrRenew(signal: AbortSignal): Promise<SessionUser> {
    const { authenticator, name } = this.context;
    let user: SessionUser | undefined;
    if (this.standing === 'verified') {
      user = await this.identify(signal);
      if (!user && (await authenticator.refresh?.(name, signal)))
        user = await this.identify(signal);
      if (user) return user;
    }
    // Each retry would renew the cookie of whoever logged out offline before this user came.
    if (this.sawStranger && this.#password === undefined) {
      await authenticator.logOut(this.context.endpoints().server, signal);
    }
    // Shared, or a tab that is frozen in mid-renewal would keep the others from theirs.
    await this.withPasswordLock('shared', signal, () => this.renew(signal));
    user = await this.identify(signal);
    if (!user) throw new SessionError('cookie-blocked');
    return user;
  }

  private async renew(signal: AbortSignal): Promise<void> {
    const password = this.#password;
    if (password === undefined) throw new SessionError('reauthentication-required');
    // Five refusals lock the account, so a refused password is never sent again.
    if (this.standing === 'refused') throw new SessionError('wrong-password');
    this.context.assertCurrent();
    const answer = await this.context.logIn(password, signal);
    if (answer.verdict === 'offline') throw answer.problem;
    const accepted = answer.verdict === 'accepted';
    // Another tab may have handed over a newer password meanwhile.
    if (password === this.#password) this.standing = accepted ? 'verified' : 'refused';
    if (!accepted) await this.renew(signal);
  }

  private async send(
    base: string,
    { path, query = {}, silenceMs, ...request }: DatabaseRequest,
    signal: AbortSignal,
  ): Promise<HttpReply> {
    const { browser, settings, authenticator } = this.context;
    this.context.assertCurrent();
    const search = Object.entries(query)
      .map((pair) => pair.map(encodeURIComponent).join('='))
      .join('&');
    return send(browser, {
      ...request,
      ...authenticator.proof(),
      url: `${base}/${path}${search && `?${search}`}`,
      signal,
      silenceMs: silenceMs ?? settings.silenceTimeoutMs,
    });
  }
}
