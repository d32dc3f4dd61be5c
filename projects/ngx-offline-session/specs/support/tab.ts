import type { ApplicationRef } from '@angular/core';
import type { BehaviorSubject } from 'rxjs';
import { LoginState, type SessionStatus, SyncedSessionService } from 'ngx-offline-session';
import type { TabBrowser } from './tab-browser';
import { until } from './until';

function record<T>(subject: BehaviorSubject<T>) {
  const values: T[] = [];
  subject.subscribe((value) => values.push(value));
  values.length = 0;
  return values;
}

/** One running app. */
export class Tab {
  readonly session: SyncedSessionService;
  /** What each subject has emitted, without its starting value. */
  readonly seen: Record<'login' | 'connection' | 'sync', string[]>;

  constructor(
    readonly app: ApplicationRef,
    readonly browser: TabBrowser,
  ) {
    const session = (this.session = app.injector.get(SyncedSessionService));
    this.seen = {
      login: record(session.loginState),
      connection: record(session.connectionState),
      sync: record(session.syncState),
    };
  }

  get status() {
    return this.session.status();
  }

  get code(): string | undefined {
    return this.status.problem?.code;
  }

  get db() {
    return this.session.getDatabase();
  }

  login({ name, password }: { name: string; password: string }): Promise<string> {
    return this.session.login(name, password);
  }

  /** Logs in, and waits for the sync that follows. */
  async loginAndSync(user: { name: string; password: string }) {
    await this.login(user);
    await this.reaches({ login: LoginState.LOGGED_IN, sync: 'COMPLETED', verifying: false });
  }

  /** Waits until the status has these values. `problem` stands for its code. */
  async reaches(expected: { [K in keyof SessionStatus]?: unknown }) {
    const actual = () => ({ ...this.status, problem: this.code });
    const holds = ([key, value]) => JSON.stringify(actual()[key]) === JSON.stringify(value);
    const describe = () =>
      `Expected ${JSON.stringify(expected)} in ${JSON.stringify(actual())}, cause: ${causeOf(this.status.problem)}`;
    await until(() => Object.entries(expected).every(holds), describe);
    expect().nothing();
  }

  /** Creates or changes a document. */
  async edit(_id: string, fields: object = {}) {
    const current = await this.db.get(_id).catch(() => ({}));
    return this.db.put({ ...current, ...fields, _id });
  }

  async ids() {
    return (await this.db.allDocs()).rows
      .map(({ id }) => id)
      .filter((id) => !/^(_design\/|User:)/.test(id));
  }

  close() {
    if (!this.app.destroyed) this.app.destroy();
  }
}

function causeOf(error) {
  return error ? `${error.message ?? JSON.stringify(error)} < ${causeOf(error.cause)}` : '';
}
