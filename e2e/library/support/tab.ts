import { expect, type Page } from '@playwright/test';
import type { SessionStatus } from 'ngx-offline-session';

/** Generous, since it is spent only on a failure. */
export const PATIENCE = { timeout: 45_000, intervals: [20, 50, 100] };

interface Login {
  name: string;
  password: string;
}

/** One real page with the harness app in it. */
export class Tab {
  constructor(readonly page: Page) {}

  /** Loads the app, and waits until it has restored the session or not. */
  async load(url = this.page.url()) {
    await this.page.goto(url);
    await this.page.waitForFunction(() => 'session' in globalThis, null, { polling: 20 });
    await this.page.evaluate(() => session.ready);
  }

  /** The status, with `problem` reduced to its code and `user` to the name. */
  status() {
    return this.page.evaluate(() => {
      const { problem, user, ...rest } = session.status();
      return { ...rest, problem: problem?.code, message: problem?.message, user: user?.name };
    });
  }

  reaches(expected: { [K in keyof SessionStatus]?: unknown }) {
    return expect.poll(() => this.status(), PATIENCE).toMatchObject(expected);
  }

  /** Waits until there is nothing left to do in either direction. */
  settles() {
    const done = { sync: 'COMPLETED', pendingChanges: 0, verifying: false, problem: undefined };
    return this.reaches({ login: 'LOGGED_IN', ...done });
  }

  login({ name, password }: Login): Promise<string> {
    return this.page.evaluate(
      ([name, password]) => session.login(name, password),
      [name, password],
    );
  }

  async loginAndSync(user: Login) {
    await this.login(user);
    await this.settles();
  }

  logout() {
    return this.page.evaluate(() => session.logout());
  }

  /** Resolves with `'synced'`, or with the code that `sync()` rejects with. */
  sync(): Promise<string> {
    return this.page.evaluate(() =>
      session.sync().then(
        () => 'synced',
        (error) => error.code,
      ),
    );
  }

  /** Creates or changes a document. */
  edit(_id: string, fields: object = {}) {
    return this.page.evaluate(
      async (change) => {
        const db = session.getDatabase();
        return db.put({ ...(await db.get(change._id).catch(() => ({}))), ...change });
      },
      { ...fields, _id },
    );
  }

  get(id: string) {
    return this.page.evaluate((id) => session.getDatabase().get(id), id);
  }

  async ids() {
    const { rows } = await this.page.evaluate(() => session.getDatabase().allDocs());
    return rows.map(({ id }) => id).filter((id) => !id.startsWith('_design/'));
  }

  /** Whether this tab holds the Web Lock of the one that syncs. */
  leads() {
    return this.page.evaluate(() => {
      const probe = crypto.randomUUID();
      return navigator.locks.request(probe, async () => {
        const { held = [] } = await navigator.locks.query();
        const self = held.find(({ name }) => name === probe)!.clientId;
        return held.some(({ name, clientId }) => clientId === self && name!.includes('/sync/'));
      });
    });
  }

  devTools() {
    return this.page.context().newCDPSession(this.page);
  }

  /**
   * Stops the page's timers, messages and replies while it keeps its locks, and returns what thaws
   * it. The debugger does it, since Chrome freezes only hidden pages and Playwright hides none.
   */
  async freeze() {
    const devTools = await this.devTools();
    await devTools.send('Debugger.enable');
    const paused = new Promise((resolve) => devTools.once('Debugger.paused', resolve));
    await devTools.send('Runtime.evaluate', { expression: 'setTimeout(() => { debugger; })' });
    await paused;
    return () => devTools.send('Debugger.disable');
  }

  /** Crashes the page's process, so that none of its code gets to finish. */
  async kill() {
    const devTools = await this.devTools();
    const crashed = this.page.waitForEvent('crash', PATIENCE);
    devTools.send('Page.crash').catch(() => undefined);
    await crashed;
    await this.page.close();
  }
}
