import { codeOf, deferred, until } from './support/until';
import { useWorld } from './support/world';

const HOUR = 3_600_000;

describe('a reload', () => {
  const world = useWorld();

  it('keeps the session, offline too', async () => {
    await (await world.working()).edit('note');
    await world.site.goOffline();
    const tab = await world.device.reload();
    expect(tab.session.getCurrentUser()).toEqual({ name: world.ann.name, roles: ['field'] });
    expect(await tab.ids()).toEqual(['note']);
  });

  it('keeps it for 12 hours from the last use', async () => {
    await world.working();
    for (const [hours, loggedIn] of [
      [11, true],
      [22, true],
      [34.1, false],
    ] as const) {
      world.device.closeTabs();
      world.device.clock.offset = hours * HOUR;
      expect((await world.device.reload()).session.isLoggedIn()).toBe(loggedIn);
    }
    await until(async () => (await world.cookieOwner()) === null);
  });

  it('ends the session and clears the cookie where keeping it is switched off', async () => {
    const config = { keepSessionMs: 0 };
    await world.working({ config });
    const tab = await world.device.reload({ config });
    tab.browser.setVisible(true);
    await until(async () => (await world.cookieOwner()) === null);
    expect(tab.seen.login).toEqual([]);
  });

  it('after a logout offline stays logged out, and clears the cookie', async () => {
    const before = await world.working();
    await world.site.goOffline();
    await before.session.logout();
    before.close();
    await world.site.goOnline();
    expect(await world.cookieOwner()).toBe(world.ann.name);
    expect((await world.device.reload()).session.isLoggedIn()).toBeFalse();
    await until(async () => (await world.cookieOwner()) === null);
  });

  it('does not hold up the guards for ever when code fails to arrive, and catches up', async () => {
    await world.working();
    const plugins = deferred<object[]>();
    const config = { plugins: () => plugins.promise, loginTimeoutMs: 100 };
    const tab = await world.device.reload({ config });
    expect(tab.session.isLoggedIn()).toBeFalse();
    plugins.resolve([]);
    await tab.reaches({ login: 'LOGGED_IN' });
  });

  it('starts logged out when the stored session is damaged', async () => {
    await world.working();
    world.device.closeTabs();
    for (const key of world.device.storageKeys()) localStorage.setItem(key, '{"format":1,"id":7');
    expect((await world.device.reload()).status.login).toBe('LOGGED_OUT');
  });

  it('is not needed for a login where localStorage is forbidden', async () => {
    const forbid = () => {
      throw new DOMException('Forbidden', 'SecurityError');
    };
    const tab = await world.working({ prepare: ({ api }) => (api.localStorage = forbid) });
    await tab.edit('note');
    await world.arrives('note');
    await tab.session.logout();
    await until(async () => (await world.cookieOwner()) === null);
    expect(tab.session.isLoggedIn()).toBeFalse();
  });
});

describe('a restored session whose cookie has lapsed', () => {
  const world = useWorld();

  async function lapsed() {
    await world.working();
    world.device.closeTabs();
    await world.site.expireSessions();
    const tab = await world.device.reload();
    await tab.edit('note');
    await tab.reaches({
      login: 'LOGGED_IN',
      problem: 'reauthentication-required',
      pendingChanges: 1,
    });
    return tab;
  }

  it('works on, survives a wrong password, and syncs after the right one', async () => {
    const tab = await lapsed();
    expect(await codeOf(tab.session.reauthenticate('wrong'))).toBe('wrong-password');
    expect(await codeOf(tab.session.reauthenticate(''))).toBe('invalid-input');
    await tab.reaches({ login: 'LOGGED_IN', problem: 'reauthentication-required' });
    await tab.session.reauthenticate(world.ann.password);
    await world.arrives('note');
    await tab.reaches({ connection: 'CONNECTED', sync: 'COMPLETED', problem: undefined });
  });

  it('takes the password offline, and uses it when the server is back', async () => {
    const tab = await lapsed();
    await world.site.goOffline();
    await tab.session.reauthenticate(world.ann.password);
    await world.site.goOnline();
    await world.arrives('note');
    expect(tab.session.isLoggedIn()).toBeTrue();
  });

  it('ends when the old password turns out to have been changed', async () => {
    const tab = await lapsed();
    await world.site.setPassword(world.ann.name, 'new');
    expect(await codeOf(tab.session.reauthenticate(world.ann.password))).toBe('wrong-password');
    await tab.reaches({ login: 'LOGIN_FAILED', connection: 'REJECTED' });
    await world.site.goOffline();
    expect(await tab.login(world.ann)).toBe('LOGIN_FAILED');
  });

  it('takes a new password in place of the old one, offline too from then on', async () => {
    const tab = await lapsed();
    await world.site.setPassword(world.ann.name, 'new');
    await tab.session.reauthenticate('new');
    await world.arrives('note');
    await world.site.goOffline();
    expect(await tab.login(world.ann)).toBe('LOGIN_FAILED');
    expect(await tab.login({ ...world.ann, password: 'new' })).toBe('LOGGED_IN');
  });
});

describe('an evicted database', () => {
  const world = useWorld();
  beforeEach(() => world.editOnServer('note'));

  for (const [title, pattern] of [
    ["the user's", /\/data\//],
    ['every', /./],
  ] as const) {
    it(`makes the device initial again when ${title} database is gone`, async () => {
      await world.working();
      world.device.closeTabs();
      await world.device.evict(pattern);
      await world.site.goOffline();
      const tab = await world.device.reload();
      expect(tab.session.isLoggedIn()).toBeFalse();
      expect(await tab.login(world.ann)).toBe('LOGGED_OUT');
      await world.site.goOnline();
      await tab.reaches({ login: 'LOGGED_IN' });
      expect(await tab.ids()).toEqual(['note']);
    });
  }

  it('ends a session that is open at once', async () => {
    const tab = await world.working();
    await world.device.evict(/\/data\//);
    await tab.reaches({ login: 'LOGGED_OUT', problem: 'storage' });
    await tab.loginAndSync(world.ann);
    expect(await tab.ids()).toEqual(['note']);
  });

  it('of user records costs no unsent edit', async () => {
    const tab = await world.working();
    await world.site.goOffline();
    await tab.edit('unsent');
    await tab.session.logout();
    await world.device.evict(/users$/);
    await world.site.goOnline();
    await tab.loginAndSync(world.ann);
    await world.arrives('unsent');
  });
});
