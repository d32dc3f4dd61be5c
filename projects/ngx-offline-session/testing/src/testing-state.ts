import { Injectable, signal, untracked } from '@angular/core';
import { ConnectionState, LoginState, type SessionStatus, SyncState } from 'ngx-offline-session';
import { BehaviorSubject } from 'rxjs';

export const LOGGED_OUT: SessionStatus = {
  login: LoginState.LOGGED_OUT,
  connection: ConnectionState.DISCONNECTED,
  sync: SyncState.UNSYNCED,
  user: undefined,
  verifying: false,
  problem: undefined,
  progress: undefined,
  pendingChanges: 0,
  refused: [],
  conflicts: [],
  lastSyncedAt: undefined,
  persistentStorage: undefined,
};

/** The status, and the three subjects that follow it. */
@Injectable()
export class TestingState {
  private readonly state = signal(LOGGED_OUT);

  readonly status = this.state.asReadonly();
  readonly login = new BehaviorSubject(LOGGED_OUT.login);
  readonly connection = new BehaviorSubject(LOGGED_OUT.connection);
  readonly sync = new BehaviorSubject(LOGGED_OUT.sync);

  get value(): SessionStatus {
    return untracked(this.state);
  }

  update(patch: Partial<SessionStatus>): void {
    untracked(() => {
      this.state.update((status) => ({ ...status, ...patch }));
      follow(this.connection, this.value.connection);
      follow(this.sync, this.value.sync);
      follow(this.login, this.value.login);
    });
  }
}

function follow<T>(subject: BehaviorSubject<T>, value: T): void {
  if (subject.value !== value) subject.next(value);
}
