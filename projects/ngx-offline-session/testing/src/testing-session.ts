import { inject, Injectable, type Signal } from '@angular/core';
import {
  type ConflictResolver,
  type ConnectionState,
  type DocumentVersion,
  type KnownUser,
  LoginState,
  SessionError,
  type SessionStatus,
  type SessionUser,
  type SyncedSessionService,
  SyncState,
} from 'ngx-offline-session';
import type { BehaviorSubject } from 'rxjs';
import { currentVersions, settleConflict } from './conflicts';
import { TestingAccounts } from './testing-accounts';
import { TestingDatabases } from './testing-databases';
import { TestingDevice } from './testing-device';
import { TestingLockedEdits } from './testing-locked-edits';
import { OPTIONS, type TestingStatus, type TestingUser } from './testing-options';
import { TestingState } from './testing-state';

/**
 * Stands in for `SyncedSessionService` under `provideTestingSession()`, and lets a spec steer it.
 *
 * @example
 * ```ts
 * const session = TestBed.inject(TestingSession);
 * await session.logInAs({ name: 'ann', roles: ['admin'] });
 * session.goOffline();
 * session.setStatus({ pendingChanges: 3 });
 * ```
 */
@Injectable()
// The `Pick` leaves the public members, so a new one stops this class from compiling.
export class TestingSession implements Pick<
  SyncedSessionService,
  Exclude<keyof SyncedSessionService, 'runLogin'>
> {
  private readonly state = inject(TestingState);
  private readonly accounts = inject(TestingAccounts);
  private readonly databases = inject(TestingDatabases);
  private readonly device = inject(TestingDevice);
  private readonly lockedEdits = inject(TestingLockedEdits);

  readonly loginState: BehaviorSubject<LoginState> = this.state.login;
  readonly connectionState: BehaviorSubject<ConnectionState> = this.state.connection;
  readonly syncState: BehaviorSubject<SyncState> = this.state.sync;
  readonly status: Signal<SessionStatus> = this.state.status;
  readonly ready: Promise<void> = this.start();

  /** Logs in without a password, also offline. The user need not be among `users`. */
  async logInAs(user: string | TestingUser): Promise<void> {
    await this.device.open(this.accounts.save(typeof user === 'string' ? { name: user } : user));
  }

  /** Cuts the network: only known users can log in, and `sync()` rejects. */
  goOffline(): void {
    this.device.setOnline(false);
  }

  /** Restores the network. A logged-in user syncs at once. */
  goOnline(): void {
    this.device.setOnline(true);
  }

  /** Overwrites fields of the status. A `login` other than `LOGGED_IN` ends the session. */
  setStatus(status: TestingStatus): void {
    const { login = this.state.value.login } = status;
    if (login === LoginState.LOGGED_IN && !this.device.database) {
      throw new Error('ngx-offline-session: LOGGED_IN needs a user. Await logInAs() first.');
    }
    const { problem, user } = { ...this.state.value, ...status };
    if (login !== LoginState.LOGGED_IN) this.device.database = undefined;
    this.state.update({
      ...status,
      user: this.device.database && user,
      problem: typeof problem === 'string' ? new SessionError(problem) : problem,
    });
  }

  /** Gives the user edits that `LockedEditsService` opens with this password. */
  lockEdits(oldPassword: string): void {
    this.lockedEdits.lock(oldPassword);
  }

  login(name: string, password: string): Promise<LoginState> {
    return this.device.login(name, password);
  }

  async logout(): Promise<void> {
    this.device.close();
  }

  isLoggedIn(): boolean {
    return this.status().login === LoginState.LOGGED_IN;
  }

  getCurrentUser(): SessionUser | undefined {
    return this.status().user;
  }

  getDatabase(): PouchDB.Database {
    if (!this.device.database) throw new SessionError('logged-out');
    return this.device.database;
  }

  async sync(): Promise<void> {
    this.device.requireServer();
    this.state.update({ sync: SyncState.STARTED });
    this.state.update(this.device.networkStatus());
  }

  async reauthenticate(password: string): Promise<void> {
    if (this.device.requireServer().password !== password) throw new SessionError('wrong-password');
    await this.sync();
  }

  async changePassword(oldPassword: string, newPassword: string): Promise<void> {
    const account = this.device.requireServer();
    if (!oldPassword || !newPassword) throw new SessionError('invalid-input');
    if (account.password !== oldPassword) throw new SessionError('wrong-password');
    account.password = newPassword;
  }

  async retryRefused(id: string): Promise<void> {
    this.device.requireUser();
    const { pendingChanges } = this.state.value;
    if (this.unlist(id) && !this.device.online)
      this.state.update({ pendingChanges: pendingChanges + 1 });
  }

  async discardRefused(id: string): Promise<void> {
    this.device.requireServer();
    this.unlist(id);
  }

  async getVersions<T extends object = Record<string, unknown>>(
    id: string,
  ): Promise<DocumentVersion<T>[]> {
    return currentVersions<T>(this.getDatabase(), id);
  }

  async resolveConflict<T extends object = Record<string, unknown>>(
    id: string,
    resolver: ConflictResolver<T>,
  ): Promise<void> {
    if (!(await settleConflict(this.getDatabase(), id, resolver))) return;
    this.state.update({ conflicts: this.state.value.conflicts.filter((other) => other !== id) });
  }

  async listUsers(): Promise<KnownUser[]> {
    return this.accounts.known();
  }

  async removeUser(name: string, options: { force?: boolean } = {}): Promise<void> {
    const account = this.accounts.find(name);
    // Only a login tries the name in lower case.
    if (account?.name !== name.trim().normalize('NFC')) return;
    const { user, pendingChanges, refused } = this.state.value;
    if (user?.name === account.name) {
      if (pendingChanges + refused.length && !options.force) throw new SessionError('unsent-edits');
      this.device.close();
    }
    account.lastLoginAt = undefined;
    await this.databases.destroy(account.name);
  }

  private async start(): Promise<void> {
    const { loggedInAs } = inject(OPTIONS);
    if (loggedInAs) await this.logInAs(loggedInAs);
  }

  private unlist(id: string): boolean {
    const { refused } = this.state.value;
    this.state.update({ refused: refused.filter((edit) => edit.id !== id) });
    return refused.some((edit) => edit.id === id);
  }
}
