import { createUserDocument, withSyncedUsers } from 'ngx-offline-session';
import { publishUser } from './support/arrangements';
import { codeOf, until } from './support/until';
import { useWorld } from './support/world';

const OLDER = {
  salt: '000102030405060708090a0b0c0d0e0f',
  iterations: 128,
  keysize: 8,
  hash: '6af18d53f85f6d90b17ae3dcccaa1b8c96585d6b2dbd38b383f90a314ce1bd2d',
};

describe('withSyncedUsers', () => {
  const world = useWorld({ features: [withSyncedUsers()] });
  beforeEach(() => publishUser(world, world.ann.name, world.ann.password));

  it('lets a colleague who is new to the device log in offline, and send what waits', async () => {
    const bob = await world.site.addUser({ name: 'bob', roles: ['from-server'] });
    await publishUser(world, bob.name, bob.password, ['from-document']);
    const tab = await world.working({ config: { pull: { selector: { type: 'note' } } } });
    await world.site.goOffline();
    await tab.edit('from ann');
    expect(await tab.login({ ...bob, password: world.ann.password })).toBe('LOGIN_FAILED');
    expect(await tab.login(bob)).toBe('LOGGED_IN');
    expect([tab.status.user?.roles, await tab.ids()]).toEqual([['from-document'], ['from ann']]);
    await world.site.goOnline();
    await world.arrives('from ann');
    expect(tab.status.user?.roles).toEqual(['from-server']);
  });

  it('learns of a changed password and a removed colleague by sync', async () => {
    await publishUser(world, 'bob', 'old');
    await publishUser(world, 'cy', 'old');
    const tab = await world.working();
    await publishUser(world, 'bob', 'new');
    await world.editOnServer('User:cy', { _deleted: true });
    await tab.session.sync();
    await world.site.goOffline();
    expect(await tab.session.login('bob', 'old')).toBe('LOGIN_FAILED');
    expect(await tab.session.login('cy', 'old')).toBe('LOGGED_OUT');
    expect(await tab.session.login('bob', 'new')).toBe('LOGGED_IN');
  });

  it('does not revoke the new password when it arrives before the refusal of the old', async () => {
    const { site, ann } = world;
    const tab = await world.working();
    await publishUser(world, ann.name, 'new');
    await tab.session.sync();
    await site.setPassword(ann.name, 'new');
    await codeOf(tab.session.sync());
    await tab.reaches({ connection: 'REJECTED' });
    await site.goOffline();
    expect(await tab.login({ ...ann, password: 'new' })).toBe('LOGGED_IN');
  });

  it('reads the older form of the hash', async () => {
    await world.editOnServer('User:bob', { password: OLDER });
    const tab = await world.working();
    await world.site.goOffline();
    expect(await tab.session.login('bob', 'pas')).toBe('LOGIN_FAILED');
    expect(await tab.session.login('bob', 'pass')).toBe('LOGGED_IN');
  });

  it('fails a login clearly on a malformed document, without waiting for the server', async () => {
    const malformed = [
      undefined,
      'pass',
      { ...OLDER, iterations: 4e9 },
      { ...OLDER, iterations: 0 },
      { ...OLDER, iterations: '128' },
      { ...OLDER, keysize: 0, hash: '' },
      { ...OLDER, keysize: 1e6 },
      { ...OLDER, salt: null },
      { ...OLDER, algorithm: 'md5' },
    ];
    await world.site.putDocs(malformed.map((password, n) => ({ _id: `User:u${n}`, password })));
    const tab = await world.working({ config: { loginTimeoutMs: 600_000 } });
    await world.site.addFault({ action: { type: 'silence' } });
    for (const n of malformed.keys()) {
      expect([await tab.login({ name: `u${n}`, password: 'pass' }), tab.code]).toEqual([
        'LOGIN_FAILED',
        'invalid-user-document',
      ]);
    }
  });

  it('keeps out a user whom the server accepts but who has no document, and says why', async () => {
    const tab = await world.device.open();
    expect([await tab.login(await world.site.addUser()), tab.code]).toEqual([
      'LOGIN_FAILED',
      'invalid-user-document',
    ]);
  });

  it("changes the password in the user's document too", async () => {
    const { site, ann } = world;
    await site.allowPasswordChange(true);
    const tab = await world.working();
    await tab.session.changePassword(ann.password, 'new');
    await until(async () => (await site.getDoc(`User:${ann.name}`))._rev.startsWith('2-'));
    tab.close();
    expect(
      await (
        await world.newDevice({ features: [withSyncedUsers()] }).open()
      ).login({ ...ann, password: 'new' }),
    ).toBe('LOGGED_IN');
  });

  it('counts only the user documents that the server has accepted', async () => {
    const { site, ann } = world;
    const bob = await site.addUser({ name: 'bob' });
    await publishUser(world, bob.name, bob.password);
    await publishUser(world, 'cy', 'pw');
    await site.setValidator(`function (doc, old, user) {
      if (doc._id.indexOf('User:') === 0 && user.roles.indexOf('_admin') < 0) throw { forbidden: 'no' };
    }`);
    const tab = await world.device.open();
    await tab.loginAndSync(bob);
    const forge = async (name: string) =>
      tab.edit(
        `User:${name}`,
        await createUserDocument(name, 'forged', { roles: ['admin'], passwordRounds: 1_000 }),
      );
    await forge(ann.name);
    await tab.session.sync();
    expect(tab.status.refused).toHaveSize(1);
    await site.goOffline();
    await forge('invented');
    await tab.edit('User:cy', { _deleted: true });
    await tab.db.compact();

    expect(await tab.login({ ...ann, password: 'forged' })).toBe('LOGIN_FAILED');
    expect(await tab.session.login('invented', 'forged')).toBe('LOGGED_OUT');
    expect(await tab.session.login('cy', 'pw')).toBe('LOGGED_IN');
    expect([await tab.login(ann), tab.status.user?.roles]).toEqual(['LOGGED_IN', ['field']]);
  });

  it("takes the user's own new password offline, before the server has their document", async () => {
    const { site, ann } = world;
    await site.allowPasswordChange(true);
    const tab = await world.working();
    await site.addFault({ match: { path: '_bulk_docs' }, action: { type: 'reset' } });
    await tab.session.changePassword(ann.password, 'new');
    await site.goOffline();
    expect(await tab.login(ann)).toBe('LOGIN_FAILED');
    expect(await tab.login({ ...ann, password: 'new' })).toBe('LOGGED_IN');
  });

  for (const how of ['login', 'reauthenticate']) {
    it(`repairs a document that lacks the server's password, at ${how}()`, async () => {
      const { site, ann, device } = world;
      await world.working();
      device.closeTabs();
      await site.setPassword(ann.name, 'new');
      const tab = await device.reload();
      if (how === 'login') await tab.loginAndSync({ ...ann, password: 'new' });
      else await tab.session.reauthenticate('new');
      await until(async () => (await site.getDoc(`User:${ann.name}`))._rev.startsWith('2-'));
      await tab.session.sync();
      await site.goOffline();
      expect(await tab.login(ann)).toBe('LOGIN_FAILED');
      expect(await tab.login({ ...ann, password: 'new' })).toBe('LOGGED_IN');
    });
  }

  it("erases the team's data only with the last user, and not while edits wait", async () => {
    await publishUser(world, 'bob', 'pw');
    const tab = await world.working();
    await world.site.goOffline();
    await tab.session.login('bob', 'pw');
    await tab.edit('unsent');
    await tab.session.removeUser(world.ann.name);
    expect(await tab.ids()).toEqual(['unsent']);
    expect(await codeOf(tab.session.removeUser('bob'))).toBe('unsent-edits');
    await tab.session.removeUser('bob', { force: true });
    expect(await world.device.databaseNames()).toEqual([jasmine.stringMatching(/users$/)]);
  });

  it('makes documents with a strong, salted hash', async () => {
    const [one, two] = await Promise.all([1, 2].map(() => createUserDocument(' ann ', 'pw')));
    expect([one._id, one.password.iterations]).toEqual(['User:ann', 600_000]);
    expect(one.password.hash).not.toBe(two.password.hash);
    expect(await codeOf(createUserDocument('ann', ''))).toBe('invalid-input');
  });
});
