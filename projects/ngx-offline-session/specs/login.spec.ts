import { LoginState } from 'ngx-offline-session';
import type { FaultAction } from '../../../tools/test-backend/client';
import { until } from './support/until';
import { LOGINS, useWorld } from './support/world';

const { LOGGED_IN, LOGGED_OUT, LOGIN_FAILED } = LoginState;

describe('a login that meets a bad network or server', () => {
  const world = useWorld();

  it('reports a dropped cookie, and does not log in again and again', async () => {
    await world.device.meet(world.ann);
    await world.site.addFault({ action: { type: 'drop-cookie' } });
    const tab = await world.device.open();
    expect(await tab.login(world.ann)).toBe(LOGGED_IN);
    await tab.reaches({ problem: 'cookie-blocked', connection: 'CONNECTED', sync: 'FAILED' });
    expect(tab.status.problem?.message).toContain('one site');
    expect((await world.logins()).length).toBeLessThanOrEqual(2);
    expect(await world.requests(world.site.dbName)).toEqual([]);

    const initial = await world.newDevice().open();
    expect(await initial.login(world.ann)).toBe(LOGGED_OUT);
    expect(initial.code).toBe('cookie-blocked');
  });

  const page = '<html>Sign in to the guest network</html>';
  const foreign: [string, FaultAction, string][] = [
    ['an HTML 401', { type: 'reply', status: 401, body: page }, 'unexpected-reply'],
    ['an HTML 403', { type: 'reply', status: 403, body: page }, 'unexpected-reply'],
    ['an HTML 200', { type: 'reply', status: 200, body: page }, 'unexpected-reply'],
    ['a JSON 200', { type: 'reply', status: 200, body: { ok: true } }, 'unexpected-reply'],
    ['a JSON 401', { type: 'reply', status: 401, body: { error: 'unauthorized' } }, 'server-error'],
    ['a redirect', { type: 'reply', status: 302, headers: { location: '/' } }, 'unexpected-reply'],
    ['a 502', { type: 'reply', status: 502, body: page }, 'server-error'],
    ['a 504', { type: 'reply', status: 504 }, 'server-error'],
  ];
  for (const [title, action, code] of foreign) {
    it(`takes ${title} from a proxy for an outage, and leaves the records alone`, async () => {
      const { site, device, ann } = world;
      await device.meet(ann);
      await site.addFault({ match: { path: '_session' }, action });
      const tab = await device.open();
      expect(await tab.login(ann)).toBe(LOGGED_IN);
      await tab.reaches({ login: LOGGED_IN, connection: 'OFFLINE', problem: code });

      expect(await tab.login({ name: 'mallory', password: 'any' })).toBe(LOGGED_OUT);
      expect(tab.code).toBe(code);
      expect((await tab.session.listUsers()).map(({ name }) => name)).toEqual([ann.name]);
      expect(await tab.login(ann)).toBe(LOGGED_IN);
    });
  }

  it('lets a known user in while the server stays silent', async () => {
    await world.device.meet(world.ann);
    await world.site.addFault({ action: { type: 'silence' } });
    const tab = await world.device.open({ config: { loginTimeoutMs: 600_000 } });
    expect(await tab.login(world.ann)).toBe(LOGGED_IN);
    expect(tab.status.verifying).toBeTrue();
  });

  it('gives up a first login at the timeout while the server stays silent', async () => {
    await world.site.addFault({ action: { type: 'silence' } });
    const tab = await world.device.open({ config: { loginTimeoutMs: 500 } });
    expect(await tab.login(world.ann)).toBe(LOGGED_OUT);
    await tab.reaches({ connection: 'OFFLINE', problem: 'first-login-needs-connection' });
  });

  it('never sends a wrong password that a right one has replaced', async () => {
    const { site, device, ann } = world;
    await device.meet(ann);
    await site.goOffline();
    const tab = await device.open();
    await tab.login({ ...ann, password: 'wrong' });
    await tab.login(ann);
    await site.clearRequests();
    await site.goOnline();
    await tab.reaches({ login: LOGGED_IN, sync: 'COMPLETED' });
    expect((await world.logins()).filter(({ password }) => password === 'wrong')).toEqual([]);
  });

  it('opens a known device during a lockout, and connects when it ends', async () => {
    const { site, device, ann } = world;
    await device.meet(ann);
    const other = await world.newDevice().open();
    for (let n = 0; n < 5; n++) await other.login({ ...ann, password: 'wrong' });
    expect(await other.login(ann)).toBe(LOGGED_OUT);
    expect(other.code).toBe('account-locked');
    other.close();

    const tab = await device.open();
    expect(await tab.login(ann)).toBe(LOGGED_IN);
    await tab.reaches({ login: LOGGED_IN, connection: 'OFFLINE', problem: 'account-locked' });
    // Setting the password, even to the same one, lifts the lock.
    await site.setPassword(ann.name, ann.password);
    await tab.reaches({ login: LOGGED_IN, connection: 'CONNECTED', problem: undefined });
  });

  it('tells a user who is no member, or whose database is missing, just that', async () => {
    const tab = await world.device.open();
    expect(await tab.login(await world.site.addUser({ member: false }))).toBe(LOGGED_OUT);
    expect(tab.code).toBe('no-access');
    await world.site.deleteDatabase();
    expect(await tab.login(world.ann)).toBe(LOGGED_OUT);
    expect(tab.code).toBe('database-missing');
  });

  it('names CORS as a likely cause when the server has it off', async () => {
    await world.site.addFault({ action: { type: 'no-cors' } });
    const tab = await world.device.open();
    await tab.login(world.ann);
    expect(tab.status.connection).toBe('OFFLINE');
    expect(tab.status.problem?.message).toContain('CORS');
  });

  it('does not name CORS when the server shares the origin of the page', async () => {
    await world.site.goOffline();
    const { origin } = new URL(world.site.serverUrl);
    const tab = await world.device.open({ prepare: ({ api }) => (api.origin = () => origin) });
    await tab.login(world.ann);
    expect(tab.status.problem?.message).toMatch(/cannot be reached\. Check your connection\.$/);
  });

  it('refuses to work on a page without WebCrypto', async () => {
    const tab = await world.device.open({ prepare: ({ api }) => (api.isSecure = () => false) });
    expect(await tab.login(world.ann)).toBe(LOGIN_FAILED);
    expect(tab.code).toBe('insecure-context');
    expect(await world.site.requests()).toEqual([]);
  });

  it('asks again at once when the browser comes online', async () => {
    await world.site.goOffline();
    const tab = await world.device.open({ config: { retryMinMs: 200_000, retryMaxMs: 200_000 } });
    await tab.login(world.ann);
    await world.site.goOnline();
    tab.browser.emit('online');
    await tab.reaches({ login: LOGGED_IN });
  });

  it('waits from 2 s up to 30 s between tries, and says nothing meanwhile', async () => {
    await world.site.goOffline();
    const config = { retryMinMs: undefined, retryMaxMs: undefined };
    const tab = await world.device.open({ config });
    await tab.login(world.ann);
    const before = tab.status;
    for (const longest of [2_000, 4_000, 8_000, 16_000, 30_000, 30_000]) {
      const { timers } = tab.browser;
      // The deadlines of a request and of a read are round numbers, and a wait with jitter is not.
      const [[fire, ms]] = await until(
        () => timers.size === 1 && [...timers.values()].every((ms) => ms % 1_000) && [...timers],
      );
      expect(ms).toBeLessThanOrEqual(longest);
      expect(ms).toBeGreaterThanOrEqual(longest * 0.75);
      fire();
    }
    expect(tab.status).toBe(before);
  });

  it('stops trying a password that nothing has verified after five minutes', async () => {
    await world.site.goOffline();
    const tab = await world.device.open();
    await tab.login(world.ann);
    world.device.clock.offset = 300_000;
    await until(() => !world.device.storageKeys().some((key) => key.endsWith('/session')));
    await world.site.clearRequests();
    await world.site.goOnline();
    await until(() => tab.browser.timers.size + tab.browser.openRequests === 0);
    expect(await world.logins()).toEqual([]);
    expect(tab.status.login).toBe(LOGGED_OUT);
  });

  for (const [title, interrupt] of Object.entries({
    logout: (tab) => tab.session.logout(),
    'newer login': (tab) => tab.login({ name: 'nobody', password: 'wrong' }),
  })) {
    it(`lets no late reply change anything or leave a cookie after a ${title}`, async () => {
      const held = await world.site.addFault({ match: LOGINS, times: 1, action: { type: 'hold' } });
      const tab = await world.device.open();
      const result = tab.login(world.ann);
      await until(held.hits);
      await interrupt(tab);
      expect(await result).toBe(LOGGED_OUT);
      await held.remove();
      await until(() => tab.browser.timers.size + tab.browser.openRequests === 0);
      expect(tab.seen.login).not.toContain(LOGGED_IN);
      expect(tab.seen.connection).not.toContain('CONNECTED');
      expect(await world.cookieOwner()).toBeNull();
    });
  }

  it('shuts out an old password offline too, and the new one brings the edits back', async () => {
    const { site, ann } = world;
    const tab = await world.working();
    await site.goOffline();
    await tab.edit('unsent');
    await tab.session.logout();
    await site.setPassword(ann.name, 'new');
    await site.goOnline();
    await tab.login(ann);
    await tab.reaches({ login: LOGIN_FAILED, connection: 'REJECTED' });

    await site.goOffline();
    expect(await tab.login(ann)).toBe(LOGIN_FAILED);
    expect(await tab.login({ ...ann, password: 'new' })).toBe(LOGIN_FAILED);
    await site.goOnline();
    await tab.reaches({ login: LOGGED_IN });
    await world.arrives('unsent');
  });

  it('does not let one refused document keep a user with a new password out', async () => {
    const { site, ann } = world;
    const tab = await world.working();
    await site.goOffline();
    await tab.edit('unwanted');
    await tab.session.logout();
    await site.setValidator('function () { throw { forbidden: "No." }; }');
    await site.setPassword(ann.name, 'new');
    await site.goOnline();
    await tab.loginAndSync({ ...ann, password: 'new' });
    expect(tab.status.refused).toEqual([{ id: 'unwanted', reason: 'No.' }]);
  });
});
