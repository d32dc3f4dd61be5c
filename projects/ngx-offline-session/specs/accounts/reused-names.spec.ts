import { withEncryption } from 'ngx-offline-session';
import { accountId } from '../support/arrangements';
import type { TabOptions } from '../support/device';
import { codeOf } from '../support/until';
import { useWorld } from '../support/world';

describe('a name that is given out again', () => {
  const world = useWorld({ config: { accountId } });
  const WITHOUT_SETTING = { config: { accountId: undefined } };
  beforeEach(() => world.site.setRoles(world.ann.name, ['id:first']));

  async function leaveUnsentEdit(options?: TabOptions) {
    const tab = await world.working(options);
    await world.site.goOffline();
    await tab.edit('unsent');
    world.device.closeTabs();
    await world.site.goOnline();
  }

  const reuse = (newcomer = {}) =>
    world.reuseName(world.ann.name, { roles: ['id:second'], ...newcomer });

  for (const features of [[], [withEncryption()]]) {
    it(`sets the ${features.length ? 'encrypted' : 'plain'} data aside, until its owner is back`, async () => {
      const { device, site } = world;
      await leaveUnsentEdit({ features });
      const newcomer = await reuse();
      const tab = await device.reload({ features });
      await tab.loginAndSync(newcomer);
      expect([await tab.ids(), await site.getDoc('unsent')]).toEqual([[], undefined]);
      expect(await codeOf(tab.session.removeUser(newcomer.name))).toBe('unsent-edits');

      await tab.session.logout();
      await tab.loginAndSync(await reuse({ roles: ['id:first'] }));
      await world.arrives('unsent');
      await tab.session.removeUser(newcomer.name, { force: true });
      expect(await device.databaseNames()).toEqual([jasmine.stringMatching(/users$/)]);
    });
  }

  for (const online of [true, false]) {
    it(`is noticed with the same password too, after an ${online ? 'online' : 'offline'} login`, async () => {
      const { device, site, ann } = world;
      await leaveUnsentEdit();
      const newcomer = await reuse({ password: ann.password });
      const tab = await device.reload();
      if (!online) {
        await site.goOffline();
        await tab.login(newcomer);
        await tab.reaches({ connection: 'OFFLINE', verifying: false });
        await site.goOnline();
        await tab.reaches({ login: 'LOGIN_FAILED' });
      }
      await tab.loginAndSync(newcomer);
      expect([await tab.ids(), await site.getDoc('unsent')]).toEqual([[], undefined]);
    });
  }

  it("does not hand an open session to the newcomer's password", async () => {
    await leaveUnsentEdit();
    const newcomer = await reuse();
    const tab = await world.device.reload();
    expect(await codeOf(tab.session.reauthenticate(newcomer.password))).toBe('wrong-password');
    expect([tab.session.isLoggedIn(), await world.site.getDoc('unsent')]).toEqual([
      false,
      undefined,
    ]);
  });

  it("is noticed, and told from a reset, after the user's record is lost", async () => {
    const { device, site } = world;
    await leaveUnsentEdit();
    const newcomer = await reuse();
    await device.evict(/users$/);
    const tab = await device.reload();
    await tab.loginAndSync(newcomer);
    expect([await tab.ids(), await site.getDoc('unsent')]).toEqual([[], undefined]);
    await tab.session.logout();
    await tab.loginAndSync(await reuse({ roles: ['id:first'] }));
    await world.arrives('unsent');
  });

  it('gives older data its id at a login with the known password, so a reset keeps it', async () => {
    await leaveUnsentEdit(WITHOUT_SETTING);
    await world.site.addFault({ match: { path: '_bulk_docs' }, action: { type: 'reset' } });
    const tab = await world.device.reload();
    await tab.login(world.ann);
    await tab.reaches({ sync: 'FAILED', verifying: false });
    await tab.session.logout();
    await world.site.clearFaults();
    await world.site.setPassword(world.ann.name, 'new');
    await tab.loginAndSync({ ...world.ann, password: 'new' });
    await world.arrives('unsent');
  });

  it('sets older data aside at a login with any other password', async () => {
    await leaveUnsentEdit(WITHOUT_SETTING);
    const newcomer = await reuse();
    const tab = await world.device.reload();
    await tab.loginAndSync(newcomer);
    expect([await tab.ids(), await world.site.getDoc('unsent')]).toEqual([[], undefined]);
  });

  it('never lets in a newcomer whom the database refuses', async () => {
    await leaveUnsentEdit(WITHOUT_SETTING);
    const newcomer = await reuse({ member: false });
    const tab = await world.device.reload(WITHOUT_SETTING);
    expect(await codeOf(tab.session.reauthenticate(newcomer.password))).toBe('no-access');
    for (let tries = 0; tries < 2; tries++) {
      expect(await tab.login(newcomer)).toBe('LOGIN_FAILED');
      await tab.reaches({ login: 'LOGIN_FAILED', problem: 'no-access' });
    }
    await world.site.goOffline();
    expect(await tab.login(newcomer)).toBe('LOGIN_FAILED');
  });
});
