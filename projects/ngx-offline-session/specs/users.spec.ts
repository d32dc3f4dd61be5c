import { withEncryption } from 'ngx-offline-session';
import { codeOf, until } from './support/until';
import { useWorld } from './support/world';

describe('several users on a device', () => {
  const world = useWorld();
  const names = async (tab) => (await tab.session.listUsers()).map(({ name }) => name);

  it("never see or send each other's edits", async () => {
    const { site, device, ann } = world;
    const bob = await site.addUser({ name: 'bob' });
    await device.meet(bob);
    const tab = await world.working();
    await site.goOffline();
    await tab.edit('from ann');
    await tab.session.logout();
    await tab.login(bob);
    expect([await tab.ids(), tab.status.pendingChanges]).toEqual([[], 0]);
    await site.goOnline();
    await tab.session.sync();
    expect(await site.getDoc('from ann')).toBeUndefined();
    await tab.loginAndSync(ann);
    expect((await world.requests('_bulk_docs')).map(({ user }) => user)).toEqual([ann.name]);
  });

  it('are listed, the latest first, and can be removed with their data', async () => {
    const { site, device, ann } = world;
    const bob = await site.addUser({ name: 'bob' });
    await world.editOnServer('note');
    await device.meet(ann, bob);
    await site.goOffline();
    const tab = await device.open();
    expect(await names(tab)).toEqual([bob.name, ann.name]);
    await tab.session.removeUser(bob.name);
    await tab.session.removeUser('nobody');
    expect(await names(tab)).toEqual([ann.name]);
    expect((await device.databaseNames()).join()).not.toContain(bob.name);
    expect(await tab.login(bob)).toBe('LOGGED_OUT');
    expect(await tab.login(ann)).toBe('LOGGED_IN');
  });

  it('cannot be removed while edits are unsent, unless forced', async () => {
    const tab = await world.working();
    await world.site.goOffline();
    await tab.edit('unsent');
    expect(await codeOf(tab.session.removeUser(world.ann.name))).toBe('unsent-edits');
    expect(await tab.ids()).toEqual(['unsent']);
    await tab.session.removeUser(world.ann.name, { force: true });
    expect([tab.session.isLoggedIn(), await names(tab)]).toEqual([false, []]);
    expect(await world.device.databaseNames()).toEqual([jasmine.stringMatching(/users$/)]);
  });

  it('can be removed after making an index offline, which is no edit', async () => {
    const tab = await world.working();
    await world.site.goOffline();
    await tab.edit('_design/index');
    await tab.session.logout();
    expect(await codeOf(tab.session.removeUser(world.ann.name))).toBe('resolved');
  });

  for (const features of [[], [withEncryption()]]) {
    it(`cannot be removed while a rebuilt server lacks their data (${features.length ? 'encrypted' : 'plain'})`, async () => {
      await world.editOnServer('note');
      const tab = await world.working({ features });
      await world.site.addFault({ match: { path: '_bulk_docs' }, action: { type: 'reset' } });
      await world.site.recreateDatabase();
      await tab.reaches({ pendingChanges: 1 });
      expect(await codeOf(tab.session.removeUser(world.ann.name))).toBe('unsent-edits');
    });
  }

  it("do not keep each other's cookie alive", async () => {
    const { site, device, ann } = world;
    const bob = await site.addUser({ name: 'bob' });
    await device.meet(bob);
    const tab = await world.working();
    await site.goOffline();
    await tab.login(bob);
    tab.close();
    await site.goOnline();
    expect(await world.cookieOwner()).toBe(ann.name);
    await (await device.reload()).reaches({ problem: 'reauthentication-required' });
    expect(await world.cookieOwner()).toBeNull();
  });

  it('cannot be removed while an edit is refused', async () => {
    await world.site.setValidator('function () { throw { forbidden: "No." }; }');
    const tab = await world.working();
    await tab.edit('note');
    await tab.session.sync();
    expect(await codeOf(tab.session.removeUser(world.ann.name))).toBe('unsent-edits');
  });
});

describe('changePassword', () => {
  const world = useWorld();

  it('updates the server and the device, and keeps the session in all tabs', async () => {
    const { site, device } = world;
    const zoe = await site.addUser({ name: 'zoë+1' });
    await site.allowPasswordChange(true);
    const syncing = await device.open();
    await syncing.loginAndSync(zoe);
    const tab = await device.open();
    await tab.session.changePassword(zoe.password, 'new ü');
    await site.expireSessions();
    await tab.edit('note');
    await tab.session.sync();
    expect([syncing.seen.login, tab.seen.login]).toEqual([['LOGGED_IN'], ['LOGGED_IN']]);
    expect((await world.logins()).filter(({ status }) => status !== 200)).toEqual([]);

    await site.goOffline();
    expect(await tab.login(zoe)).toBe('LOGIN_FAILED');
    expect(await tab.login({ ...zoe, password: 'new ü' })).toBe('LOGGED_IN');
  });

  it('says why it cannot, and changes nothing', async () => {
    const { password } = world.ann;
    const tab = await world.working();
    const change = (from, to) => codeOf(tab.session.changePassword(from, to));
    expect(await change(password, 'new')).toBe('password-change-forbidden');
    expect(await change('wrong', 'new')).toBe('wrong-password');
    expect(await change(password, '')).toBe('invalid-input');
    await tab.session.sync();
    await world.site.goOffline();
    expect(await change(password, 'new')).toBe('unreachable');
    expect(await tab.login(world.ann)).toBe('LOGGED_IN');
  });

  it('goes through when the reply to the change is lost', async () => {
    await world.site.allowPasswordChange(true);
    const tab = await world.working();
    await world.site.addFault({
      match: { method: 'PUT', path: '_users' },
      action: { type: 'lose-reply' },
    });
    await tab.session.changePassword(world.ann.password, 'new');
    await tab.session.sync();
    await world.site.goOffline();
    expect(await tab.login({ ...world.ann, password: 'new' })).toBe('LOGGED_IN');
  });

  it('holds offline in a tab that has seen only the old one', async () => {
    const { ann, device, site } = world;
    await site.allowPasswordChange(true);
    const changing = await world.working();
    const other = await device.open();
    await other.session.listUsers();
    await changing.session.changePassword(ann.password, 'new');
    await site.goOffline();
    const changed = { ...ann, password: 'new' };
    expect([await other.login(ann), await other.login(changed)]).toEqual([
      'LOGIN_FAILED',
      'LOGGED_IN',
    ]);
  });

  it('is not needed for the stored hash to grow stronger', async () => {
    await world.device.meet(world.ann);
    const derive = spyOn(crypto.subtle, 'deriveBits').and.callThrough();
    const rounds = () => derive.calls.allArgs().flatMap(([params]) => params['iterations'] ?? []);
    const tab = await world.device.open({ config: { passwordRounds: 2_000 } });
    await until(async () => {
      derive.calls.reset();
      await tab.loginAndSync(world.ann);
      return rounds()[0] === 2_000;
    });
    expect(rounds()).toEqual([2_000]);
  });
});
