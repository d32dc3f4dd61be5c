import { isPlatformBrowser } from '@angular/common';
import {
  DestroyRef,
  inject,
  Injectable,
  NgZone,
  PLATFORM_ID,
  type Signal,
  untracked,
} from '@angular/core';
import type { BehaviorSubject } from 'rxjs';
import { SETTINGS } from '../core/settings';
import { LocalSessionService } from './local-session.service';
import { isUsable, normalizeName, toCredentials } from '../auth/credentials';
import { BROWSER } from '../core/browser';
import { withDeadline } from '../core/time';
import { RemoteSessionService } from './remote-session.service';
import type { ConflictResolver, DocumentVersion } from '../core/conflict';
import { SessionError, toSessionError } from '../core/problem';
import type { KnownUser, SessionStatus, SessionUser } from '../core/session-status';
import { type ConnectionState, LoginState, type SyncState } from '../core/states';
import { StatusStore } from '../session/status/status-store';
import { SessionFollower } from '../session/scope/session-follower';
import { Tenures } from '../session/scope/session-scopes';
import { ignore, unlessAborted } from '../core/abort';
import type { Engine } from '../session/engine';
import { LAZY_ENGINE } from './lazy-engine';

// Long enough for a working network to clear the cookie, and short enough to feel prompt.
const LOGOUT_WAIT_MS = 500;

/**
 * Logs a user in, online or not, and keeps their local database in sync with the server.
 *
 * @example
 * ```ts
 * const session = inject(SyncedSessionService);
 * if ((await session.login('ann', password)) === LoginState.LOGGED_IN) {
 *   await session.getDatabase().put({ _id: 'note:1', title: 'Well 4' });
 * }
 * ```
 */
@Injectable({ providedIn: 'root' })
export class SyncedSessionService {
  private readonly zone = inject(NgZone);
  private readonly browser = inject(BROWSER);
  private readonly settings = inject(SETTINGS);
  private readonly store = inject(StatusStore);
  private readonly local = inject(LocalSessionService);
  private readonly remote = inject(RemoteSessionService);
  private readonly tenures = inject(Tenures);
  private readonly engine = inject(LAZY_ENGINE);
  private readonly inBrowser = isPlatformBrowser(inject(PLATFORM_ID));

  /** An output, like the other two subjects: calling `next` on it changes nothing. */
  readonly loginState: BehaviorSubject<LoginState> = this.store.subjects.login;
  /** What the server last said. */
  readonly connectionState: BehaviorSubject<ConnectionState> = this.store.subjects.connection;
  /** Whether device and server have each other's edits. */
  readonly syncState: BehaviorSubject<SyncState> = this.store.subjects.sync;
  /** All that a template needs, in one value. */
  readonly status: Signal<SessionStatus> = this.store.status;
  /** Resolves once a session from before a reload is restored, or is not. It never rejects. */
  readonly ready: Promise<void> = this.start();

  /**
   * Checks the password on the device and on the server at once. Resolves with the device's
   * verdict, which the server's may later correct, and with `LOGGED_OUT` if a newer `login` or a
   * `logout` comes first. It never rejects: `status().problem` has the reason for a failure.
   */
  login(name: string, password: string): Promise<LoginState> {
    return this.outside(async () => {
      if (!this.inBrowser) return LoginState.LOGGED_OUT;
      const credentials = toCredentials(name, password);
      if (!credentials || !this.browser.isSecure()) {
        const problem = new SessionError(credentials ? 'insecure-context' : 'invalid-input');
        void this.tenures.end({ login: LoginState.LOGIN_FAILED, problem });
        return LoginState.LOGIN_FAILED;
      }
      const tenure = this.tenures.claim();
      tenure.report({ verifying: true });
      try {
        const timedOut = (): Error => new SessionError('timeout');
        const loading = unlessAborted(tenure.signal, this.engine());
        const engine = await withDeadline(
          this.browser,
          this.settings.loginTimeoutMs,
          loading,
          timedOut,
        );
        return await engine.logIn(tenure, credentials);
      } catch (error) {
        tenure.end({ problem: toSessionError(error, 'unreachable') });
        return LoginState.LOGGED_OUT;
      }
    });
  }

  /** Ends the session in all tabs. It works offline and keeps the data, unsent edits included. */
  logout(): Promise<void> {
    return this.outside(async () => {
      if (!this.inBrowser) return;
      const late = (): Error => new SessionError('timeout');
      await withDeadline(this.browser, LOGOUT_WAIT_MS, this.tenures.end(), late).catch(ignore);
    });
  }

  /** Reads a signal, so a template or `computed` that calls it follows the session. */
  isLoggedIn(): boolean {
    return this.local.loginState() === LoginState.LOGGED_IN;
  }

  /** The logged-in user, with the roles that the server last gave. */
  getCurrentUser(): SessionUser | undefined {
    return this.local.getCurrentUser();
  }

  /** The user's local database, which closes with the session. Throws if nobody is logged in. */
  getDatabase(): PouchDB.Database {
    return this.local.getDatabase();
  }

  /** Syncs now. Resolves once the server has answered for every edit made before the call. */
  sync(): Promise<void> {
    return this.whileLoggedIn((engine) => engine.run({ type: 'sync' }));
  }

  /** Answers `reauthentication-required`. A wrong password rejects and keeps the session. */
  reauthenticate(password: string): Promise<void> {
    return this.whileLoggedIn((engine) => engine.reauthenticate(password));
  }

  /** Changes the password on the server and on the device, and keeps the session. */
  changePassword(oldPassword: string, newPassword: string): Promise<void> {
    return this.whileLoggedIn((engine) => engine.changePassword(oldPassword, newPassword));
  }

  /** Puts a refused edit back among those to upload. It works offline. */
  retryRefused(id: string): Promise<void> {
    return this.whileLoggedIn((engine) => engine.run({ type: 'retry', id }));
  }

  /** Drops a refused edit in favour of the server's version, which it needs a connection to fetch. */
  discardRefused(id: string): Promise<void> {
    return this.whileLoggedIn((engine) => engine.run({ type: 'discard', id }));
  }

  /** A document's current versions, the one that PouchDB shows first. Two or more are a conflict. */
  getVersions<T extends object = Record<string, unknown>>(
    id: string,
  ): Promise<DocumentVersion<T>[]> {
    return this.whileLoggedIn((engine) => engine.getVersions<T>(id));
  }

  /**
   * Keeps what the resolver returns, and closes the other versions. It works offline.
   *
   * @example
   * ```ts
   * await session.resolveConflict('note:1', ([shown, other]) => ({ ...other, ...shown }));
   * ```
   */
  resolveConflict<T extends object = Record<string, unknown>>(
    id: string,
    resolver: ConflictResolver<T>,
  ): Promise<void> {
    return this.whileLoggedIn((engine) => engine.resolveConflict(id, resolver));
  }

  /** The users who have logged in on this device, the latest first. */
  listUsers(): Promise<KnownUser[]> {
    return this.outside(async () => (this.inBrowser ? this.local.listUsers() : []));
  }

  /** Removes a user and their data from the device. Rejects with `unsent-edits` unless forced. */
  removeUser(name: string, options: { force?: boolean } = {}): Promise<void> {
    return this.outside(async () => {
      if (!isUsable(name)) throw new SessionError('invalid-input');
      if (!this.inBrowser) return;
      await (await this.engine()).removeUser(normalizeName(name), options.force === true);
    });
  }

  private start(): Promise<void> {
    if (!this.inBrowser) return Promise.resolve();
    if (!this.browser.isSecure()) {
      this.store.update({ problem: new SessionError('insecure-context') });
      return Promise.resolve();
    }
    const follower = inject(SessionFollower);
    const lifetime = new AbortController();
    inject(DestroyRef).onDestroy(() => {
      lifetime.abort();
      this.tenures.leave();
    });
    return this.outside(() => {
      // Out of the initial bundle, but fetched now: the network may be gone by the first login.
      this.engine().catch(ignore);
      const restored = follower.start(lifetime.signal);
      this.local.preload(restored);
      this.remote.preload();
      return restored;
    });
  }

  /** Rejects with the reason as soon as the session ends, whatever the work is waiting for. */
  private whileLoggedIn<T>(work: (engine: Engine) => Promise<T>): Promise<T> {
    return this.outside(async () => {
      if (!this.isLoggedIn()) await this.ready;
      const tenure = this.tenures.current;
      if (!tenure || !this.isLoggedIn()) throw new SessionError('logged-out');
      const engine = await this.engine();
      tenure.signal.throwIfAborted();
      return unlessAborted(tenure.signal, work(engine));
    });
  }

  /** Timers and requests inside Angular's zone would keep the app from ever becoming stable. */
  private outside<T>(work: () => Promise<T>): Promise<T> {
    return this.zone.runOutsideAngular(() => untracked(work));
  }
}
