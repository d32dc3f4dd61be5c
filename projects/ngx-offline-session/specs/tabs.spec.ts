import type { Tab } from './support/tab';
import { codeOf, until } from './support/until';
import { notes, useWorld } from './support/world';

describe('several tabs', () => {
  const world = useWorld();
  const shown = ({ status }: Tab) => JSON.stringify({ ...status, problem: status.problem?.code });
  const agree = (tabs: Tab[]) =>
    until(
      () => new Set(tabs.map(shown)).size === 1,
      () => tabs.map(shown).join('\n'),
    );

  it('hold one changes feed, show one status, and go on when the syncing one closes', async () => {
    const tabs = [await world.working()];
    while (tabs.length < 8) tabs.push(await world.device.open());
    while (tabs.length > 5) {
      await agree(tabs);
      await world.listening();
      tabs.shift()!.close();
      const id = `note:${tabs.length}`;
      await tabs.at(-1)!.edit(id);
      await world.arrives(id);
    }
    await world.site.goOffline();
    await tabs[2].edit('waiting');
    for (const tab of tabs) await tab.reaches({ connection: 'OFFLINE', pendingChanges: 1 });
    expect(await codeOf(tabs[3].session.sync())).toBe('unreachable');
  });

  it('all follow a first login in any of them, and hear of changes', async () => {
    const [first, second] = [await world.device.open(), await world.device.open()];
    await second.login(world.ann);
    await first.reaches({ login: 'LOGGED_IN', sync: 'COMPLETED' });
    const heard = new Promise((resolve) =>
      first.db.changes({ live: true }).on('change', ({ id }) => resolve(id)),
    );
    await world.editOnServer('note');
    expect(await heard).toBe('note');
  });

  it('let a new one open without disturbing a first sync', async () => {
    await world.site.putDocs(notes(3));
    const held = await world.site.addFault({
      match: { path: '_changes' },
      action: { type: 'hold' },
    });
    const first = await world.device.open();
    const result = first.login(world.ann);
    await until(held.hits);
    const second = await world.device.open();
    await held.remove();
    expect(await result).toBe('LOGGED_IN');
    await second.reaches({ login: 'LOGGED_IN' });
    expect(await world.requests('_session', 'DELETE')).toEqual([]);
  });

  it('renew the cookie after the one that took the password has closed', async () => {
    const first = await world.working();
    const second = await world.device.open();
    await second.session.sync();
    first.close();
    await world.site.expireSessions();
    await second.edit('note');
    await second.session.sync();
    expect(await world.site.getDoc('note')).toBeDefined();
  });

  it('do not wait for a frozen one, which falls in line when it thaws', async () => {
    const config = { tabTimeoutMs: 300 };
    const frozen = await world.working({ config });
    const inUse = await world.device.open({ config });
    await inUse.session.sync();
    frozen.browser.freeze();
    await inUse.edit('note');
    await inUse.session.sync();
    expect(await world.site.getDoc('note')).toBeDefined();
    frozen.browser.thaw();
    await frozen.session.sync();
    await agree([frozen, inUse]);
    await world.listening();
  });

  it('move the sync from a hidden one to the one in use', async () => {
    const hidden = await world.working();
    const inUse = await world.device.open();
    hidden.browser.setVisible(false);
    await until(() => inUse.browser.openRequests === 1 && hidden.browser.openRequests === 0);
    await hidden.edit('note');
    await world.arrives('note');
    expect(hidden.browser.openRequests).toBe(0);
  });

  it('settle a refused edit from one that does not sync', async () => {
    await world.site.setValidator('function () { throw { forbidden: "No." }; }');
    await world.working();
    const second = await world.device.open();
    await second.edit('note');
    await second.reaches({ refused: [{ id: 'note', reason: 'No.' }] });
    await second.session.discardRefused('note');
    expect([second.status.refused, await second.ids()]).toEqual([[], []]);
  });

  it("send nothing of Ann's as Bob, not even one that missed the logout", async () => {
    const { site } = world;
    const bob = await site.addUser({ name: 'bob' });
    const asleep = await world.working();
    const awake = await world.device.open();
    const active = await world.device.open();
    await site.goOffline();
    await asleep.edit('from ann');
    asleep.browser.freeze();
    await active.session.logout();
    await awake.reaches({ login: 'LOGGED_OUT', user: undefined });
    await site.goOnline();
    await active.loginAndSync(bob);
    asleep.browser.thaw();
    for (const tab of [asleep, awake]) {
      await tab.reaches({ user: { name: bob.name, roles: [] }, sync: 'COMPLETED' });
      expect(await tab.ids()).toEqual([]);
    }
    expect(await site.getDoc('from ann')).toBeUndefined();
  });

  it('all learn that the password was changed, for one failed login', async () => {
    const tabs = [await world.working(), await world.device.open(), await world.device.open()];
    await world.site.clearRequests();
    await world.site.setPassword(world.ann.name, 'new');
    expect(await codeOf(tabs[2].session.sync())).toBe('wrong-password');
    for (const tab of tabs) await tab.reaches({ login: 'LOGIN_FAILED', problem: 'wrong-password' });
    expect((await world.logins()).length).toBe(1);
  });

  it('clear the cookie after the one that logged out offline has closed', async () => {
    const [first, second] = [await world.working(), await world.device.open()];
    await world.site.goOffline();
    await first.session.logout();
    await second.reaches({ login: 'LOGGED_OUT' });
    first.close();
    await world.site.goOnline();
    await until(async () => (await world.cookieOwner()) === null);
  });

  it('end with one user when two log in at the same moment', async () => {
    const bob = await world.site.addUser({ name: 'bob' });
    const tabs = [await world.device.open(), await world.device.open()];
    const results = await Promise.all([tabs[0].login(world.ann), tabs[1].login(bob)]);
    expect(results).toEqual(['LOGGED_OUT', 'LOGGED_IN']);
    await tabs[0].reaches({ user: { name: bob.name, roles: [] } });
  });
});

describe('two apps on one origin', () => {
  const world = useWorld();

  it('share nothing by default if their databases differ', async () => {
    const { site, ann } = world;
    const other = `${site.dbName}-other`;
    await site.admin('PUT', `/${other}`);
    await site.admin('PUT', `/${other}/_security`, { members: { names: [ann.name] } });
    const first = await world.working({ config: { storageName: undefined } });
    const second = await world.device.open({
      config: { storageName: undefined, remoteUrl: `${site.serverUrl}/${other}` },
    });
    expect(second.session.isLoggedIn()).toBeFalse();
    await first.edit('note');
    await second.loginAndSync(ann);
    expect(await second.ids()).toEqual([]);
    await second.session.logout();
    await first.session.sync();
    await first.session.logout();
    await site.admin('DELETE', `/${other}`);
  });

  it('share nothing by default if one relative URL leads them to different databases', async () => {
    const config = { storageName: undefined, remoteUrl: world.site.dbName };
    const under = (base: string) => ({ config, prepare: ({ api }) => (api.baseUrl = () => base) });
    const first = await world.working(under(`${world.site.serverUrl}/`));
    const second = await world.device.open(under(`${world.site.serverUrl}/other/`));
    expect(second.session.isLoggedIn()).toBeFalse();
    await first.session.logout();
  });

  it("never sync under each other's cookie", async () => {
    await world.site.setValidator(
      'function (doc, old, user) { if (doc.by !== user.name) throw { forbidden: "No." }; }',
    );
    const first = await world.working();
    await (await world.newDevice().open()).loginAndSync(await world.site.addUser());
    await first.edit('note', { by: world.ann.name });
    await until(
      async () =>
        await first.session.sync().then(
          () => true,
          () => false,
        ),
    );
    expect((await world.requests('_bulk_docs')).at(0)?.user).toBe(world.ann.name);
  });
});
