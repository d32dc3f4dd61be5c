import {
  provideOfflineSession,
  withEncryption,
  withIdleLock,
  withSyncedUsers,
} from 'ngx-offline-session';
import { codeOf, until } from '../support/until';
import { useWorld } from '../support/world';
import { rewrite, storedText } from './raw-storage';

describe('withEncryption', () => {
  const world = useWorld({ features: [withEncryption()] });
  const sealedName = async () =>
    (await world.device.databaseNames()).find((n) => n.includes('/sealed/'))!;
  const damage = async (id: string) =>
    rewrite(await sealedName(), 'by-sequence', (all) => {
      for (const record of all)
        if (record._doc_id_rev!.startsWith(`${id}::`)) record.sealed[20] ^= 1;
    });

  for (const encrypted of [true, false]) {
    it(`${encrypted ? 'on, stores no' : 'off, stores every'} text of a session readably`, async () => {
      const { site, device } = world;
      await site.putDocs([{ _id: 'pulled', text: 'PULLED' }]);
      await site.setValidator('function (doc) { if (doc.bad) throw { forbidden: "REASON" }; }');
      const tab = await world.working(encrypted ? {} : { features: [] });
      const _attachments = { f: { content_type: 'text/plain', data: btoa('ATTACHED') } };
      const { rev } = await tab.edit('own', { text: 'WRITTEN', _attachments });
      await tab.edit('refused', { bad: true });
      await tab.edit('_local/draft', { text: 'DRAFTED' });
      await tab.session.sync();

      const markers = ['PULLED', 'REASON', 'ATTACHED', 'WRITTEN', 'DRAFTED'];
      const stored = await storedText(device.storageName);
      expect(markers.filter((marker) => stored.includes(marker))).toEqual(encrypted ? [] : markers);
      expect(stored).not.toContain('[CryptoKey]');
      expect(await site.getDoc('own')).toEqual(
        jasmine.objectContaining({ _rev: rev, text: 'WRITTEN' }),
      );
      expect(tab.status.refused).toEqual([{ id: 'refused', reason: 'REASON' }]);
    });
  }

  it('derives one key from the password for a login', async () => {
    await world.device.meet(world.ann);
    const tab = await world.device.open();
    const derive = spyOn(crypto.subtle, 'deriveBits').and.callThrough();
    await tab.loginAndSync(world.ann);
    expect(derive.calls.allArgs().filter(([how]) => how['name'] === 'PBKDF2')).toHaveSize(1);
  });

  it('asks for the password after a reload, and opens offline with it', async () => {
    const first = await world.working();
    await world.site.goOffline();
    await first.edit('note:1');
    const tab = await world.device.reload();
    expect(tab.session.isLoggedIn()).toBeFalse();
    expect(await tab.login(world.ann)).toBe('LOGGED_IN' as never);
    expect([await tab.ids(), tab.status.pendingChanges]).toEqual([['note:1'], 1]);
  });

  it('hands the key from tab to tab', async () => {
    const first = await world.working();
    await first.edit('note:1');
    const second = await world.device.open();
    first.close();
    const third = await world.device.open();
    await second.edit('note:2');
    expect(await third.ids()).toEqual(['note:1', 'note:2']);
    await world.arrives('note:2');
  });

  it('leaves old handles unreadable in every tab after logout', async () => {
    const tabs = [await world.working(), await world.device.open()];
    const handles = tabs.map((tab) => tab.db);
    await tabs[0].session.logout();
    await tabs[1].reaches({ login: 'LOGGED_OUT' });
    for (const db of handles) await expectAsync(db.allDocs()).toBeRejectedWithError(/closed/);
  });

  it('leaves an old handle unreadable after the idle lock', async () => {
    const tab = await world.working({
      features: [withEncryption(), withIdleLock({ afterMs: 60_000 })],
    });
    const { db } = tab;
    world.device.clock.offset = 61_000;
    tab.browser.setVisible(true);
    await tab.reaches({ problem: 'idle-locked' });
    await expectAsync(db.allDocs()).toBeRejectedWithError(/closed/);
  });

  it('gives a clear error to an app without the feature, and destroys nothing', async () => {
    const first = await world.working();
    await first.edit('_local/draft', { text: 'kept' });
    const plain = await world.device.reload({ features: [] });
    await plain.login(world.ann);
    await plain.reaches({ login: 'LOGIN_FAILED', problem: 'encryption-required' });
    expect(await codeOf(plain.session.removeUser(world.ann.name, { force: true }))).toBe(
      'encryption-required',
    );

    const tab = await world.device.reload();
    await tab.loginAndSync(world.ann);
    expect((await tab.db.get('_local/draft'))['text']).toBe('kept');
  });

  it('refuses withSyncedUsers() and a wrong option at start-up', () => {
    expect(() =>
      provideOfflineSession({ remoteUrl: '/db' }, withEncryption(), withSyncedUsers()),
    ).toThrowError(/withSyncedUsers/);
    expect(() => withEncryption({ recovery: 'no' as never })).toThrowError(/recovery/);
  });

  it('lists a damaged edit as refused, syncs the others, and lets it be discarded', async () => {
    await world.site.putDocs([{ _id: 'b', text: 'server' }]);
    const tab = await world.working();
    await world.site.goOffline();
    for (const id of ['a', 'b', 'c']) await tab.edit(id, { text: 'device' });
    await rewrite(await sealedName(), 'by-sequence', (all) => (all[2].sealed[20] ^= 1));
    await world.site.goOnline();
    await Promise.all([world.arrives('a'), world.arrives('c')]);
    await tab.reaches({ sync: 'COMPLETED' });
    expect(tab.status.refused).toEqual([{ id: 'b', reason: jasmine.stringContaining('damaged') }]);

    await tab.session.discardRefused('b');
    expect((await tab.db.get('b'))['text']).toBe('server');
  });

  it('goes on syncing when a damaged document gets a conflict', async () => {
    await world.site.putDocs([{ _id: 'a' }]);
    const tab = await world.working();
    await damage('a');
    await world.site.db('POST', '_bulk_docs', {
      new_edits: false,
      docs: [{ _id: 'a', _rev: '1-0' }],
    });
    await tab.reaches({ conflicts: ['a'] });
    await tab.edit('b');
    await world.arrives('b');
  });

  it('repairs a damaged key from the server', async () => {
    const first = await world.working();
    await first.edit('_local/draft', { text: 'kept' });
    await first.session.logout();
    const users = (await world.device.databaseNames()).find((name) => name.endsWith('/users'))!;
    await rewrite(users, 'by-sequence', (all) =>
      all.forEach((record) => (record['vault'].byPassword = 'AQ==')),
    );

    await first.login(world.ann);
    await first.reaches({ login: 'LOGIN_FAILED', problem: 'storage' });
    await first.loginAndSync(world.ann);
    expect((await first.db.get('_local/draft'))['text']).toBe('kept');
  });

  it('downloads again after the browser has evicted the database', async () => {
    await world.site.putDocs([{ _id: 'note:1' }]);
    await world.device.meet(world.ann);
    await world.device.evict(/sealed/);
    const tab = await world.device.open();
    await tab.loginAndSync(world.ann);
    expect(await tab.ids()).toEqual(['note:1']);
  });

  it('removes a user without the password, unless edits are unsent', async () => {
    const { site, ann, device } = world;
    const tab = await world.working();
    await site.goOffline();
    await tab.edit('note:1');
    await tab.session.logout();
    expect(await codeOf(tab.session.removeUser(ann.name))).toBe('unsent-edits');

    await site.goOnline();
    await tab.loginAndSync(ann);
    await tab.session.logout();
    await tab.session.removeUser(ann.name);
    await until(async () => (await device.databaseNames()).length === 1);
    expect(await device.databaseNames()).toEqual([jasmine.stringMatching(/users$/)]);
  });
});
