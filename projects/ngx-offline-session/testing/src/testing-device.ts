import { inject, Injectable, PendingTasks } from '@angular/core';
import {
  ConnectionState,
  LoginState,
  type ProblemCode,
  SessionError,
  type SessionStatus,
  SyncState,
} from 'ngx-offline-session';
import { type Account, TestingAccounts } from './testing-accounts';
import { TestingDatabases } from './testing-databases';
import { LOGGED_OUT, TestingState } from './testing-state';

/** The make-believe device: whether it has a network, whom it lets in, and their database. */
@Injectable()
export class TestingDevice {
  private readonly state = inject(TestingState);
  private readonly accounts = inject(TestingAccounts);
  private readonly databases = inject(TestingDatabases);
  private readonly tasks = inject(PendingTasks);
  private turn = 0;

  database: PouchDB.Database | undefined;
  online = true;

  setOnline(online: boolean): void {
    this.online = online;
    if (this.database) this.state.update(this.networkStatus());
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

  async open({ name, roles }: Account): Promise<LoginState> {
    if (this.database) this.close();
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

  close(status: Partial<SessionStatus> = {}): void {
    this.turn++;
    this.database = undefined;
    this.state.update({ ...LOGGED_OUT, ...status });
  }

  networkStatus(): Partial<SessionStatus> {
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

  requireUser(): Account {
    const { user } = this.state.value;
    const account = user && this.accounts.find(user.name);
    if (!account) throw new SessionError('logged-out');
    return account;
  }

  requireServer(): Account {
    const account = this.requireUser();
    if (!this.online) throw new SessionError('unreachable');
    return account;
  }

  private refuse(code: ProblemCode, status: Partial<SessionStatus> = {}): LoginState {
    const { login = LoginState.LOGIN_FAILED } = status;
    this.close({ ...status, login, problem: new SessionError(code) });
    return login;
  }
}
