import { LoginState } from 'ngx-offline-session';
import { useWorld } from './support/world';

const { LOGGED_IN, LOGIN_FAILED } = LoginState;

describe('names and passwords', () => {
  const world = useWorld();

  async function addTwin(name: string, password: string) {
    const user = { name, password, roles: [], type: 'user' };
    await world.site.admin('PUT', `/_users/org.couchdb.user:${name}`, user);
    await world.site.setMembers([world.ann.name, name]);
    return user;
  }

  for (const [title, spell] of Object.entries({
    'as it is': (name) => name,
    'with outer spaces and in capitals': (name) => ` ${name.toUpperCase()} `,
    'in decomposed form': (name) => name.normalize('NFD'),
  })) {
    it(`takes a name typed ${title} alike online and offline`, async () => {
      const zoe = await world.site.addUser({
        name: 'zoë+1@example.org/%',
        password: ' p&+:% ü😀 ',
      });
      const typed = { ...zoe, name: spell(zoe.name) };
      const tab = await world.device.open();
      expect(await tab.login(typed)).toBe(LOGGED_IN);
      await world.site.goOffline();
      expect(await tab.login({ ...typed, password: zoe.password.trim() })).toBe(LOGIN_FAILED);
      expect(await tab.login({ ...typed, password: zoe.password.normalize('NFD') })).toBe(
        LOGIN_FAILED,
      );
      expect(await tab.login(typed)).toBe(LOGGED_IN);
      expect(tab.session.getCurrentUser()?.name).toBe(zoe.name);
    });
  }

  it('lets a phone capitalise the name more often than the server takes failures', async () => {
    const tab = await world.device.open();
    for (let n = 0; n < 7; n++)
      await tab.loginAndSync({ ...world.ann, name: world.ann.name.toUpperCase() });
    expect(tab.status.user?.name).toBe(world.ann.name);
  });

  it('keeps apart two accounts that differ only in case, even with one password', async () => {
    const twin = await addTwin(world.ann.name.toUpperCase(), world.ann.password);
    const tab = await world.working();
    await tab.db.put({ _id: '_local/private' });
    await tab.login(twin);
    await tab.reaches({ user: { name: twin.name, roles: [] }, sync: 'COMPLETED' });
    await expectAsync(tab.db.get('_local/private')).toBeRejected();
  });

  it('lets the server choose between such accounts after an offline login too', async () => {
    const twin = await addTwin(world.ann.name.toUpperCase(), world.ann.password);
    const tab = await world.working();
    await world.site.goOffline();
    await tab.login(twin);
    await tab.reaches({ connection: 'OFFLINE', verifying: false });
    expect(tab.status.user?.name).toBe(world.ann.name);
    await world.site.goOnline();
    await tab.reaches({ user: { name: twin.name, roles: [] }, sync: 'COMPLETED' });
  });

  for (const [title, name, type] of [
    ['an outer space', ' ann', (exact: string) => exact],
    ['a decomposed accent', 'zoe\u0308', (exact: string) => exact.normalize('NFC')],
  ] as const) {
    it(`takes an account whose name has ${title}`, async () => {
      const user = await world.site.addUser({ name });
      const typed = { ...user, name: type(user.name) };
      const tab = await world.device.open();
      await tab.loginAndSync(typed);
      await world.site.goOffline();
      expect([await tab.login(typed), tab.status.user?.name]).toEqual([LOGGED_IN, user.name]);
      await tab.session.removeUser(user.name);
      expect(await tab.session.listUsers()).toEqual([]);
    });
  }

  it('fails bad input at once, without a request', async () => {
    const tab = await world.device.open();
    const bad = ['', undefined, null, 1234, {}, 'x'.repeat(1_025), '\ud800'] as string[];
    const pairs = [['  ', 'pw'], ...bad.map((v) => [v, 'pw']), ...bad.map((v) => ['ann', v])];
    for (const [name, password] of pairs) {
      expect(await tab.session.login(name, password)).toBe(LOGIN_FAILED);
      expect(tab.code).toBe('invalid-input');
    }
    expect(await world.site.requests()).toEqual([]);
  });

  it('creates no database for a mistyped name', async () => {
    const tab = await world.device.open();
    await tab.login({ name: 'anm', password: world.ann.password });
    expect(await world.device.databaseNames()).toEqual([jasmine.stringMatching(/users$/)]);
    expect(await tab.session.listUsers()).toEqual([]);
  });

  it('stores no password', async () => {
    await world.working();
    const stored = [JSON.stringify({ ...localStorage, ...sessionStorage })];
    for (const name of await world.device.databaseNames()) {
      const db = await request(indexedDB.open(name));
      for (const store of db.objectStoreNames) {
        stored.push(
          JSON.stringify(await request(db.transaction(store).objectStore(store).getAll())),
        );
      }
      db.close();
    }
    expect(stored.join()).toContain('PBKDF2-SHA-256');
    expect(stored.join()).not.toContain(world.ann.password);
  });
});

function request<T>(pending: IDBRequest<T>) {
  return new Promise<T>((resolve) => (pending.onsuccess = () => resolve(pending.result)));
}
