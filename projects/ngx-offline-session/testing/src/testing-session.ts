import { inject, Injectable, PendingTasks, type Signal } from '@angular/core';
import {
  type ConflictResolver,
  ConnectionState,
  type DocumentVersion,
  type KnownUser,
  LoginState,
  type ProblemCode,
  SessionError,
  type SessionStatus,
  type SessionUser,
  type SyncedSessionService,
  SyncState,
} from 'ngx-offline-session';
import type { BehaviorSubject } from 'rxjs';
import { currentVersions, settleConflict } from './conflicts';
import { type Account, TestingAccounts } from './testing-accounts';
import { TestingDatabases } from './testing-databases';
import { OPTIONS, type TestingStatus, type TestingUser } from './testing-options';
import { LOGGED_OUT, TestingState } from './testing-state';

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
export class TestingSession implements Pick<SyncedSessionService, keyof SyncedSessionService> {
  private readonly state = inject(TestingState);
  private readonly accounts = inject(TestingAccounts);
  private readonly databases = inject(TestingDatabases);
  private readonly tasks = inject(PendingTasks);
  private database: PouchDB.Database | undefined;
  private online = true;
  private turn = 0;

  readonly loginState: BehaviorSubject<LoginState> = this.state.login;
  readonly connectionState: BehaviorSubject<ConnectionState> = this.state.connection;
  readonly syncState: BehaviorSubject<SyncState> = this.state.sync;
  readonly status: Signal<SessionStatus> = this.state.status;
  readonly ready: Promise<void> = this.start();

  /** Logs in without a password, also offline. The user need not be among `users`. */
  async logInAs(user: string | TestingUser): Promise<void> {
    await this.open(this.accounts.save(typeof user === 'string' ? { name: user } : user));
  }

  /** Cuts the network: only known users can log in, and `sync()` rejects. */
  goOffline(): void {
    this.online = false;
    if (this.database) this.state.update(this.networkStatus());
  }

  /** Restores the network. A logged-in user syncs at once. */
  goOnline(): void {
    this.online = true;
    if (this.database) this.state.update(this.networkStatus());
  }

  /** Overwrites fields of the status. A `login` other than `LOGGED_IN` ends the session. */
  setStatus(status: TestingStatus): void {
    const { login = this.state.value.login } = status;
    if (login === LoginState.LOGGED_IN && !this.database) {
      throw new Error('ngx-offline-session: LOGGED_IN needs a user. Await logInAs() first.');
    }
    const { problem, user } = { ...this.state.value, ...status };
    if (login !== LoginState.LOGGED_IN) this.database = undefined;
    this.state.update({
      ...status,
      user: this.database && user,
      problem: typeof problem === 'string' ? new SessionError(problem) : problem,
    });
  }

  async login(name: string, password: string): Promise<LoginState> {
    if (!name?.trim() || !password) return this.refuse('invalid-input');
    const account = this.accounts.find(name);
    if (!this.online && !account?.lastLoginAt) {
      return this.refuse('first-login-needs-connection', {
        login: LoginState.LOGGED_OUT,
        connection: ConnectionState.OFFLINE,
        sync: SyncState.FAILED,
      });
    }
    if (account?.password !== password) {
      return this.refuse('wrong-password', {
        connection: this.online ? ConnectionState.REJECTED : ConnectionState.OFFLINE,
        sync: account?.lastLoginAt ? SyncState.UNSYNCED : SyncState.FAILED,
      });
    }
    return this.open(account).catch(() => this.refuse('storage'));
  }

  async logout(): Promise<void> {
    this.close();
  }

  isLoggedIn(): boolean {
    return this.status().login === LoginState.LOGGED_IN;
  }

  getCurrentUser(): SessionUser | undefined {
    return this.status().user;
  }

  getDatabase(): PouchDB.Database {
    if (!this.database) throw new SessionError('logged-out');
    return this.database;
  }

  async sync(): Promise<void> {
    this.requireServer();
    this.state.update({ sync: SyncState.STARTED });
    this.state.update(this.networkStatus());
  }

  async reauthenticate(password: string): Promise<void> {
    if (this.requireServer().password !== password) throw new SessionError('wrong-password');
    await this.sync();
  }

  async changePassword(oldPassword: string, newPassword: string): Promise<void> {
    const account = this.requireServer();
    if (!oldPassword || !newPassword) throw new SessionError('invalid-input');
    if (account.password !== oldPassword) throw new SessionError('wrong-password');
    account.password = newPassword;
  }

  async retryRefused(id: string): Promise<void> {
    this.requireUser();
    const { pendingChanges } = this.state.value;
    if (this.unlist(id) && !this.online) this.state.update({ pendingChanges: pendingChanges + 1 });
  }

  async discardRefused(id: string): Promise<void> {
    this.requireServer();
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
    if (!account) return;
    const { user, pendingChanges, refused } = this.state.value;
    if (user?.name === account.name) {
      if (pendingChanges + refused.length && !options.force) throw new SessionError('unsent-edits');
      this.close();
    }
    account.lastLoginAt = undefined;
    await this.databases.destroy(account.name);
  }

  private async start(): Promise<void> {
    const { loggedInAs } = inject(OPTIONS);
    if (loggedInAs) await this.logInAs(loggedInAs);
  }

  private async open({ name, roles }: Account): Promise<LoginState> {
    const turn = ++this.turn;
    // So that `fixture.whenStable()` waits for a login that a form has started.
    const done = this.tasks.add();
    try {
      const database = await this.databases.open(name);
      if (turn !== this.turn) return LoginState.LOGGED_OUT;
      this.accounts.save({ name, known: true });
      this.database = database;
      const session = { login: LoginState.LOGGED_IN, user: { name, roles } };
      this.state.update({ ...LOGGED_OUT, ...session, ...this.networkStatus() });
      return LoginState.LOGGED_IN;
    } finally {
      done();
    }
  }

  private close(status: Partial<SessionStatus> = {}): void {
    this.turn++;
    this.database = undefined;
    this.state.update({ ...LOGGED_OUT, ...status });
  }

  private refuse(code: ProblemCode, status: Partial<SessionStatus> = {}): LoginState {
    const { login = LoginState.LOGIN_FAILED } = status;
    this.close({ ...status, login, problem: new SessionError(code) });
    return login;
  }

  private networkStatus(): Partial<SessionStatus> {
    if (!this.online) {
      return { connection: ConnectionState.OFFLINE, problem: new SessionError('unreachable') };
    }
    return {
      connection: ConnectionState.CONNECTED,
      sync: SyncState.COMPLETED,
      problem: undefined,
      progress: undefined,
      pendingChanges: 0,
      lastSyncedAt: new Date(),
    };
  }

  private requireUser(): Account {
    const { user } = this.state.value;
    const account = user && this.accounts.find(user.name);
    if (!account) throw new SessionError('logged-out');
    return account;
  }

  private requireServer(): Account {
    const account = this.requireUser();
    if (!this.online) throw new SessionError('unreachable');
    return account;
  }

  private unlist(id: string): boolean {
    const { refused } = this.state.value;
    this.state.update({ refused: refused.filter((edit) => edit.id !== id) });
    return refused.some((edit) => edit.id === id);
  }
}
