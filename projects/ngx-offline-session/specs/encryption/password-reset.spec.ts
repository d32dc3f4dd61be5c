import { LockedEditsService, withEncryption } from 'ngx-offline-session';
import type { TabOptions } from '../support/device';
import type { Tab } from '../support/tab';
import { codeOf, until } from '../support/until';
import { useWorld } from '../support/world';
import { storedText } from './raw-storage';

const RECOVERY = '_local/offline-session-recovery-';
const NO_RECOVERY = { features: [withEncryption({ recovery: false })] };

describe('a new password with encryption', () => {
  const world = useWorld({ features: [withEncryption()] });
  const renewed = (password = 'new') => ({ ...world.ann, password });
  const lockedEdits = (tab: Tab) => tab.app.injector.get(LockedEditsService);
  const sealedCount = async () =>
    (await world.device.databaseNames()).filter((name) => name.includes('/sealed/')).length;
  const recoveryId = async () =>
    (await world.requests(RECOVERY, 'PUT'))[0].path.match(/_local.*/)![0];

  /** Ann edits offline, her tab closes, and an administrator resets her password. */
  async function resetWithUnsentEdits(options?: TabOptions) {
    await world.site.putDocs([{ _id: 'shared', text: 'old' }, { _id: 'gone' }]);
    const tab = await world.working(options);
    await world.site.goOffline();
    const _attachments = { f: { content_type: 'text/plain', data: btoa('photo') } };
    await tab.edit('own', { text: 'unsent', _attachments });
    await tab.edit('shared', { text: 'device' });
    await tab.edit('gone', { _deleted: true });
    await tab.edit('_local/draft', { text: 'draft' });
    world.device.closeTabs();
    await world.site.setPassword(world.ann.name, 'new');
    await world.site.goOnline();
    return world.device.reload(options);
  }

  async function expectNothingLost(tab: Tab) {
    expect((await world.arrives('own', { text: 'unsent' }))._attachments.f.length).toBe(5);
    await until(async () => !(await world.site.getDoc('gone')));
    expect((await tab.db.get('_local/draft'))['text']).toBe('draft');
    expect(await sealedCount()).toBe(1);
  }

  it('loses nothing after a reset, without the old password', async () => {
    const tab = await resetWithUnsentEdits();
    await tab.loginAndSync(renewed());
    await expectNothingLost(tab);

    await world.site.goOffline();
    expect(await tab.login(world.ann)).toBe('LOGIN_FAILED' as never);
    expect(await tab.login(renewed())).toBe('LOGGED_IN' as never);
  });

  it('keeps the recovery key off the device', async () => {
    await world.working();
    const { key } = await world.site.getDoc(await recoveryId());
    expect(atob(key)).toHaveSize(32);
    expect(await storedText(world.device.storageName)).not.toContain(key);
  });

  for (const status of [404, 200, 503]) {
    it(`does not take a proxy's ${status} for a missing recovery key`, async () => {
      const tab = await resetWithUnsentEdits();
      const action = { type: 'reply', status, body: '<h1>Proxy</h1>' } as const;
      const fault = await world.site.addFault({ match: { path: RECOVERY }, action });
      await tab.login(renewed());
      await tab.reaches({ login: 'LOGIN_FAILED', sync: 'FAILED' });
      await fault.remove();
      await tab.loginAndSync(renewed());
      await expectNothingLost(tab);
    });
  }

  it('puts back a recovery key that the server has lost, and withdraws it when told', async () => {
    const tab = await world.working();
    const id = await recoveryId();
    const { key } = await world.site.getDoc(id);
    await world.editOnServer(id, { key: 'overwritten' });
    await tab.loginAndSync(world.ann);
    expect((await world.site.getDoc(id)).key).toBe(key);

    await (await world.device.reload(NO_RECOVERY)).loginAndSync(world.ann);
    expect((await world.site.getDoc(id)).key).toBeUndefined();
  });

  it('keeps the data through changePassword in a tab that was handed the key', async () => {
    await world.site.allowPasswordChange(true);
    const first = await world.working(NO_RECOVERY);
    await first.edit('_local/draft', { text: 'draft' });
    const second = await world.device.open(NO_RECOVERY);
    await second.session.changePassword(world.ann.password, 'new');

    await world.site.goOffline();
    const tab = await world.device.reload(NO_RECOVERY);
    expect(await tab.login(world.ann)).toBe('LOGIN_FAILED' as never);
    await tab.login(renewed());
    expect((await tab.db.get('_local/draft'))['text']).toBe('draft');
  });

  describe('and no recovery key', () => {
    it('starts afresh, and the old password brings the edits over', async () => {
      const tab = await resetWithUnsentEdits(NO_RECOVERY);
      await world.editOnServer('shared', { text: 'server' });
      await tab.loginAndSync(renewed());
      const locked = lockedEdits(tab);
      await until(locked.hasEdits);
      expect(await tab.ids()).toEqual(['gone', 'shared']);
      expect(await codeOf(locked.unlock('guess'))).toBe('wrong-password');
      expect(await codeOf(locked.unlock(''))).toBe('invalid-input');

      await locked.unlock(world.ann.password);
      expect(locked.hasEdits()).toBeFalse();
      await expectNothingLost(tab);
      const versions = await tab.session.getVersions('shared');
      expect(versions.map(({ text }) => text)).toEqual(
        jasmine.arrayWithExactContents(['device', 'server']),
      );
    });

    it('keeps the edits through a second reset', async () => {
      const tab = await resetWithUnsentEdits(NO_RECOVERY);
      await tab.loginAndSync(renewed());
      await tab.session.logout();
      await world.site.setPassword(world.ann.name, 'newer');
      await tab.loginAndSync(renewed('newer'));
      await lockedEdits(tab).unlock(world.ann.password);
      await expectNothingLost(tab);
    });

    it('counts locked edits as unsent until they are discarded', async () => {
      const tab = await resetWithUnsentEdits(NO_RECOVERY);
      await tab.loginAndSync(renewed());
      expect(await codeOf(tab.session.removeUser(world.ann.name))).toBe('unsent-edits');
      await lockedEdits(tab).discard();
      expect(await sealedCount()).toBe(1);
      expect(await codeOf(tab.session.removeUser(world.ann.name))).toBe('resolved');
      expect(await codeOf(lockedEdits(tab).discard())).toBe('logged-out');
    });

    it('keeps synced documents that a rebuilt server has lost', async () => {
      await world.site.putDocs([{ _id: 'note:1' }]);
      const tab = await world.working();
      await tab.session.logout();
      await world.site.recreateDatabase();
      await world.site.setPassword(world.ann.name, 'new');
      await tab.loginAndSync(renewed());
      await until(lockedEdits(tab).hasEdits);
      await lockedEdits(tab).unlock(world.ann.password);
      await world.arrives('note:1');
    });

    it('deletes an old database that holds nothing of its own', async () => {
      await world.site.putDocs([{ _id: 'note:1' }]);
      const tab = await world.working(NO_RECOVERY);
      await tab.db.query((doc, emit) => emit!(doc, 1));
      await tab.session.logout();
      await world.site.setPassword(world.ann.name, 'new');
      await tab.loginAndSync(renewed());
      expect([await tab.ids(), await sealedCount()]).toEqual([['note:1'], 1]);
    });
  });
});
