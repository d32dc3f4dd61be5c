import { withEncryption, withSyncedUsers } from 'ngx-offline-session';
import { publishUser } from '../support/arrangements';
import { codeOf, until } from '../support/until';
import { useWorld } from '../support/world';

const [PLAIN, ENCRYPTED, TEAM] = [[], [withEncryption()], [withSyncedUsers()]].map((features) => ({
  features,
}));

describe('an app whose features change while edits wait', () => {
  const world = useWorld();
  const renewed = () => ({ ...world.ann, password: 'new' });

  async function leaveUnsentEdit(options: typeof PLAIN) {
    const tab = await world.working(options);
    await world.site.goOffline();
    await tab.edit('unsent');
    await tab.session.logout();
    world.device.closeTabs();
    await world.site.goOnline();
  }

  for (const [title, before, after] of [
    ['encryption to synced users', ENCRYPTED, TEAM],
    ['encryption to none', ENCRYPTED, PLAIN],
    ['none to synced users', PLAIN, TEAM],
  ] as const) {
    it(`removes the user only by force, from ${title}`, async () => {
      await leaveUnsentEdit(before);
      const { session } = await world.device.reload(after);
      expect(await codeOf(session.removeUser(world.ann.name))).toBe('unsent-edits');
      await session.removeUser(world.ann.name, { force: true });
      expect(await world.device.databaseNames()).toEqual([jasmine.stringMatching(/users$/)]);
    });
  }

  it("keeps a user's encrypted edits while they and others use the team's database", async () => {
    const { device, site, ann } = world;
    await leaveUnsentEdit(ENCRYPTED);
    const bob = await site.addUser();
    for (const { name, password } of [ann, bob]) await publishUser(world, name, password);
    const tab = await device.reload(TEAM);
    for (const user of [ann, bob]) await tab.loginAndSync(user);
    await tab.session.removeUser(bob.name);
    expect(await codeOf(tab.session.removeUser(ann.name))).toBe('unsent-edits');
    await (await device.reload(ENCRYPTED)).loginAndSync(ann);
    await world.arrives('unsent');
  });

  it('does not encrypt them with a password that the server refuses', async () => {
    await leaveUnsentEdit(PLAIN);
    await world.site.setPassword(world.ann.name, 'new');
    expect(await (await world.device.reload(ENCRYPTED)).login(world.ann)).toBe('LOGIN_FAILED');
    await (await world.device.reload(ENCRYPTED)).loginAndSync(renewed());
    await world.arrives('unsent');
  });

  describe('and are encrypted offline with an outdated password', () => {
    async function encryptAndBeRefused() {
      await leaveUnsentEdit(PLAIN);
      await world.site.setPassword(world.ann.name, 'new');
      await world.site.goOffline();
      const tab = await world.device.reload(ENCRYPTED);
      await tab.login(world.ann);
      await tab.reaches({ login: 'LOGGED_IN', recoveryPending: true });
      await world.site.goOnline();
      await tab.reaches({ login: 'LOGIN_FAILED' });
      return tab;
    }

    it('uploads them with the key that the tab still has', async () => {
      const tab = await encryptAndBeRefused();
      await tab.loginAndSync(renewed());
      await world.arrives('unsent');
      await tab.reaches({ lockedEdits: false, recoveryPending: false });
    });

    it('uploads them if the server takes that password again', async () => {
      await encryptAndBeRefused();
      await world.site.setPassword(world.ann.name, world.ann.password);
      const tab = await world.device.reload(ENCRYPTED);
      await tab.loginAndSync(world.ann);
      expect([await tab.ids(), tab.status.lockedEdits]).toEqual([['unsent'], false]);
    });

    it('says that they are locked after a logout, and opens them once it can', async () => {
      const tab = await encryptAndBeRefused();
      await tab.session.logout();
      await tab.loginAndSync(renewed());
      expect(tab.status.lockedEdits).toBeTrue();
      await tab.session.logout();
      await world.site.setPassword(world.ann.name, world.ann.password);
      await tab.loginAndSync(world.ann);
      await world.arrives('unsent');
      await until(() => !tab.status.lockedEdits);
    });
  });

  it('has the key on the disk before it deletes the plain copy', async () => {
    await leaveUnsentEdit(PLAIN);
    const tab = await world.device.reload(ENCRYPTED);
    const { transaction } = IDBDatabase.prototype;
    const steps: string[] = [];
    spyOn(IDBDatabase.prototype, 'transaction').and.callFake(function (this: IDBDatabase, ...args) {
      const started = transaction.apply(this, args);
      if (this.name.endsWith('/users') && started.durability === 'strict') {
        started.addEventListener('complete', () => steps.push('key'));
      }
      return started;
    });
    const deleteDatabase = indexedDB.deleteDatabase.bind(indexedDB);
    spyOn(indexedDB, 'deleteDatabase').and.callFake(
      (name) => (steps.push('delete'), deleteDatabase(name)),
    );
    await tab.login(world.ann);
    expect([...new Set(steps)]).toEqual(['key', 'delete']);
  });
});
