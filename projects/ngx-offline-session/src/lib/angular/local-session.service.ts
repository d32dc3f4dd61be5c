import { computed, inject, Injectable, type Signal } from '@angular/core';
import { SessionError } from '../core/problem';
import type { KnownUser, SessionUser } from '../core/session-status';
import { LoginState } from '../core/states';
import { StatusStore } from '../session/status/status-store';
import { ignore, onAbort } from '../core/abort';
import { type Account, ACCOUNTS } from '../auth/device/accounts';
import { hasFirstSync } from '../storage/first-sync-marker';
import { Gate } from '../auth/device/offline-authenticator';
import { UserRecords } from '../auth/device/user-records';
import type { Unlocked } from '../auth/device/database-provider';

/** A user's way into a database whose first sync has finished. */
export interface Access {
  readonly user: SessionUser;
  readonly unlocked: Unlocked;
  /** The app's handle. */
  readonly database: PouchDB.Database;
}

/**
 * The device's half of the session: who is logged in, their database, and the users it knows.
 * Apps log in through `SyncedSessionService`.
 *
 * @example
 * ```ts
 * const note = await inject(LocalSessionService).getDatabase().get('note:1');
 * ```
 */
@Injectable({ providedIn: 'root' })
export class LocalSessionService {
  private readonly store = inject(StatusStore);
  private readonly accounts = inject(ACCOUNTS);
  private readonly records = inject(UserRecords);
  private readonly gate = inject(Gate);
  private database: PouchDB.Database | undefined;

  /** Whether this device has let a user in. */
  readonly loginState: Signal<LoginState> = computed(() => this.store.status().login);

  /** The logged-in user. */
  getCurrentUser(): SessionUser | undefined {
    return this.store.status().user;
  }

  /** The logged-in user's database. Throws `logged-out` if there is none. */
  getDatabase(): PouchDB.Database {
    if (!this.database) throw new SessionError('logged-out');
    return this.database;
  }

  /** The users who have logged in on this device, the latest first. */
  async listUsers(): Promise<KnownUser[]> {
    return (await this.records.list())
      .flatMap(({ name, lastLoginAt: at }) => (at ? [{ name, lastLoginAt: new Date(at) }] : []))
      .sort((a, b) => b.lastLoginAt.getTime() - a.lastLoginAt.getTime());
  }

  /** @internal Readies the next login. Reading the records must not hold up a restore. */
  preload(restored: Promise<void>): void {
    Promise.all([this.records.preload(), restored])
      .then(() => this.records.list())
      .catch(ignore);
  }

  /** @internal `undefined` if the first sync has not finished. The handle closes with the signal. */
  async access(
    user: SessionUser,
    unlocked: Unlocked,
    signal: AbortSignal,
  ): Promise<Access | undefined> {
    const database = await unlocked.open();
    onAbort(signal, () => void database.close().catch(ignore));
    return (await hasFirstSync(database)) ? { user, unlocked, database } : undefined;
  }

  /** @internal Access for a session that another page opened, if it is still good. */
  async resume(
    name: string,
    askForKey: () => Promise<CryptoKey | undefined>,
    signal: AbortSignal,
  ): Promise<Access | undefined> {
    const account = await this.accounts.find(name);
    if (!account || account.hash === account.record.revokedHash) return undefined;
    const stale = await this.gate.checkFreshness(account.record);
    if (stale) throw stale;
    const unlocked = (await account.resume(undefined)) ?? (await account.resume(await askForKey()));
    return unlocked && this.access(userOf(account), unlocked, signal);
  }

  /** @internal */
  open({ user, database }: Access): void {
    this.database = database;
    this.store.update({ login: LoginState.LOGGED_IN, user });
  }

  /** @internal */
  close(login = LoginState.LOGGED_OUT): void {
    this.database = undefined;
    this.store.update({ login, user: undefined });
  }
}

export function userOf({ record }: Account): SessionUser {
  return { name: record.name, roles: record.roles ?? [] };
}
