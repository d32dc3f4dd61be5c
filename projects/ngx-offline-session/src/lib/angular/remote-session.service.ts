import { computed, inject, Injectable, type Signal } from '@angular/core';
import { SETTINGS } from '../core/settings';
import { STORAGE_PREFIX } from '../core/environment';
import { BROWSER } from '../core/browser';
import { withinTime } from '../core/time';
import { hasCode, SessionError, toSessionError } from '../core/problem';
import type { SessionUser } from '../core/session-status';
import { ConnectionState } from '../core/states';
import { StatusStore } from '../session/status/status-store';
import { ignore, unlessAborted } from '../core/abort';
import { AUTHENTICATOR } from '../auth/server/server-authenticator';
import { type Endpoints, endpointsFor } from '../couch/endpoints';
import { RemoteDatabase } from '../auth/server/remote-database';
import { SignOut } from '../auth/server/sign-out';

/** The server's answer to a login. `refused` lists the spellings of the name that it turned down. */
export type RemoteAnswer = { readonly refused: readonly string[] } & (
  | { readonly verdict: 'accepted'; readonly user: SessionUser }
  | { readonly verdict: 'rejected' }
  | { readonly verdict: 'offline'; readonly problem: SessionError }
);

/**
 * The server's half of the session: it checks passwords with CouchDB and knows what a reply means.
 * Apps log in through `SyncedSessionService`.
 *
 * @example
 * ```ts
 * const online = computed(() => remote.connectionState() === ConnectionState.CONNECTED);
 * ```
 */
@Injectable({ providedIn: 'root' })
export class RemoteSessionService {
  private readonly browser = inject(BROWSER);
  private readonly settings = inject(SETTINGS);
  private readonly prefix = inject(STORAGE_PREFIX);
  private readonly store = inject(StatusStore);
  private readonly authenticator = inject(AUTHENTICATOR);
  private readonly signOut = inject(SignOut);

  /** What the server last said. */
  readonly connectionState: Signal<ConnectionState> = computed(
    () => this.store.status().connection,
  );

  /** The absolute URL of a user's database, for requests of the app's own. */
  getDatabaseUrl(name: string): string {
    return this.endpoints(name).database;
  }

  /** @internal */
  preload(): void {
    this.authenticator.preload?.().catch(ignore);
  }

  /** @internal Tries each spelling of the name in turn. Rejects only when the signal aborts. */
  logIn(names: readonly string[], password: string, signal: AbortSignal): Promise<RemoteAnswer> {
    const refused: string[] = [];
    let problem: SessionError | undefined;
    return withinTime(this.browser, this.settings.loginTimeoutMs, signal, async (limit) => {
      for (const name of names) {
        try {
          const user = await this.authenticate(name, password, limit);
          // A token service may ignore case, and answer with the other spelling.
          if (!names.includes(user.name))
            throw new SessionError('unexpected-reply', { cause: user });
          return { verdict: 'accepted', user, refused };
        } catch (error) {
          signal.throwIfAborted();
          if (hasCode(error, 'wrong-password')) refused.push(name);
          else problem = toSessionError(error, 'unreachable');
          // CouchDB also locks a name that does not exist, which must not hide the next spelling.
          if (!hasCode(error, 'wrong-password', 'account-locked')) break;
        }
      }
      return problem ? { verdict: 'offline', problem, refused } : { verdict: 'rejected', refused };
    });
  }

  /** @internal `assertCurrent` runs before each request, and throws if the session has ended. */
  openDatabase(name: string, assertCurrent: () => void): RemoteDatabase {
    return new RemoteDatabase({
      name,
      assertCurrent,
      browser: this.browser,
      settings: this.settings,
      authenticator: this.authenticator,
      passwordLock: `${this.prefix}password`,
      endpoints: () => this.endpoints(name),
      logIn: (password, signal) => this.logIn([name], password, signal),
    });
  }

  /** @internal */
  setState(connection: ConnectionState): void {
    this.store.update({ connection });
  }

  /** @internal */
  close(connection = ConnectionState.DISCONNECTED): void {
    this.authenticator.forget?.();
    this.setState(connection);
  }

  private async authenticate(
    name: string,
    password: string,
    signal: AbortSignal,
  ): Promise<SessionUser> {
    const { server } = this.endpoints(name);
    this.signOut.owe(server);
    const login = this.authenticator.logIn(server, name, password, signal);
    return unlessAborted(signal, login);
  }

  private endpoints(name: string): Endpoints {
    return endpointsFor(this.settings, name, this.browser.baseUrl());
  }
}
