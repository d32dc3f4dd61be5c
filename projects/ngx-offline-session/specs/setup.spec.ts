import { importProvidersFrom, PLATFORM_ID } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import {
  ConnectionState,
  LocalSessionService,
  LoginState,
  OfflineSessionModule,
  perUserDatabaseName,
  provideOfflineSession,
  RemoteSessionService,
  SyncedSessionService,
  withIdleLock,
  withTokenAuth,
} from 'ngx-offline-session';
import { codeOf } from './support/until';
import { useWorld } from './support/world';

describe('a wrong config', () => {
  const remoteUrl = '/db/notes';
  const cases: [string, object | undefined][] = [
    ['remoteUrl', undefined],
    ['remoteUrl', { remoteUrl: 'https://example.org/' }],
    ['remoteUrl', { remoteUrl: 'https://admin:secret@example.org/notes' }],
    ['remoteUrl', { remoteUrl: 'localhost:5984/notes' }],
    ['loginUrl', { remoteUrl, loginUrl: '//example.org' }],
    ['retryMinMs', { remoteUrl, retryMinMs: NaN }],
    ['passwordRounds', { remoteUrl, passwordRounds: 0.5 }],
    ['pull', { remoteUrl, pull: { selector: 'type' } }],
    ['remoteURL', { remoteUrl, remoteURL: '/db/notes' }],
    ['toString', { remoteUrl, toString: 1 }],
  ];
  for (const [setting, config] of cases) {
    it(`fails at start-up and names ${setting}: ${JSON.stringify(config)}`, () => {
      expect(() => provideOfflineSession(config as never)).toThrowError(new RegExp(`"${setting}"`));
    });
  }

  it('fails for a feature that is not called, or is given wrong options', () => {
    expect(() => provideOfflineSession({ remoteUrl }, withIdleLock as never)).toThrowError(
      /features/,
    );
    expect(() => withIdleLock({ afterMs: -1 })).toThrowError(/afterMs/);
    expect(() => withTokenAuth({ login: async () => '' } as never)).toThrowError(/refresh/);
  });
});

describe('the session in an app', () => {
  const world = useWorld();

  it('works through the NgModule', async () => {
    const config = { remoteUrl: world.site.remoteUrl, passwordRounds: 1_000 };
    TestBed.configureTestingModule({
      providers: [importProvidersFrom(OfflineSessionModule.forRoot(config))],
    });
    const session = TestBed.inject(SyncedSessionService);
    expect(await session.login(world.ann.name, world.ann.password)).toBe(LoginState.LOGGED_IN);
    await session.logout();
  });

  it('takes a database per user, with a trailing slash', async () => {
    const remoteUrl = jasmine.createSpy().and.returnValue(`${world.site.remoteUrl}/`);
    const tab = await world.working({ config: { remoteUrl } });
    expect(remoteUrl).toHaveBeenCalledWith(world.ann.name);
    expect(tab.app.injector.get(RemoteSessionService).getDatabaseUrl('ann')).toBe(
      world.site.remoteUrl,
    );
    expect(perUserDatabaseName('zoë')).toBe('userdb-7a6fc3ab');
  });

  it("resolves a relative URL against the page's base", async () => {
    const tab = await world.working({
      config: { remoteUrl: `../${world.site.dbName}` },
      prepare: ({ api }) => (api.baseUrl = () => `${world.site.serverUrl}/app/`),
    });
    expect(tab.status.sync).toBe('COMPLETED');
  });

  it('has the user and the database ready when LOGGED_IN is emitted', async () => {
    const tab = await world.device.open();
    const seen: unknown[] = [];
    tab.session.loginState.subscribe((state) => {
      if (state === LoginState.LOGGED_IN) seen.push(tab.session.getCurrentUser(), !!tab.db);
    });
    await tab.login(world.ann);
    expect(seen).toEqual([{ name: world.ann.name, roles: ['field'] }, true]);
    expect(tab.app.injector.get(LocalSessionService).loginState()).toBe(LoginState.LOGGED_IN);
    expect(tab.app.injector.get(RemoteSessionService).connectionState()).toBe(
      ConnectionState.CONNECTED,
    );
  });

  it('lets a subscriber log out at the moment of the login', async () => {
    const tab = await world.device.open();
    tab.session.loginState.subscribe(
      (state) => state === LoginState.LOGGED_IN && tab.session.logout(),
    );
    await tab.login(world.ann);
    await tab.reaches({ login: 'LOGGED_OUT', user: undefined, sync: 'UNSYNCED' });
    expect((await world.device.reload()).session.isLoggedIn()).toBeFalse();
  });

  it('opens no door for an app that calls next on a subject', async () => {
    const tab = await world.device.open();
    tab.session.loginState.next(LoginState.LOGGED_IN);
    expect(tab.session.isLoggedIn()).toBeFalse();
    expect(() => tab.db).toThrowError(/Log in first/);
    expect(await codeOf(tab.session.sync())).toBe('logged-out');
  });

  it('closes the handle at logout', async () => {
    const tab = await world.working();
    const { db } = tab;
    await tab.session.logout();
    await expectAsync(db.allDocs()).toBeRejected();
  });

  it('does nothing on a server', async () => {
    const tab = await world.device.open({
      providers: [{ provide: PLATFORM_ID, useValue: 'server' }],
    });
    expect(await tab.login(world.ann)).toBe(LoginState.LOGGED_OUT);
    expect(await tab.session.listUsers()).toEqual([]);
    await tab.session.logout();
    expect([await world.site.requests(), await world.device.databaseNames()]).toEqual([[], []]);
  });

  for (const granted of [true, false]) {
    it(`reports that persistent storage was ${granted ? 'granted' : 'denied'}`, async () => {
      spyOn(navigator.storage, 'persist').and.resolveTo(granted);
      await (await world.working()).reaches({ persistentStorage: granted });
    });
  }

  it("goes round Angular's service worker by a query parameter", async () => {
    const tab = await world.working({ prepare: ({ api }) => (api.hasServiceWorker = () => true) });
    await tab.edit('note');
    await tab.session.sync();
    const paths = (await world.site.requests()).map(({ path }) => path);
    expect(paths.filter((path) => !path.includes('ngsw-bypass'))).toEqual([]);
  });
});
