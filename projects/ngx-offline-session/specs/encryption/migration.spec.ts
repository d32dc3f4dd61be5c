import { withEncryption } from 'ngx-offline-session';
import type { Tab } from '../support/tab';
import { notes, useWorld } from '../support/world';
import { storedText } from './raw-storage';

const ENCRYPTED = { features: [withEncryption()] };
const VIEW = {
  _id: '_design/v',
  views: { v: { map: 'function (d) { if (d.text) emit(d.text); }' } },
};

async function contents({ db, status }: Tab) {
  const feed = await db.changes({ include_docs: true, attachments: true, style: 'all_docs' });
  const { _revs_info: history } = await db.get('own', { revs_info: true });
  return {
    feed,
    old: await db.get('own', { rev: history!.at(-1)!.rev, attachments: true }),
    draft: await db.get('_local/draft'),
    view: await db.query('v'),
    total: (await db.allDocs()).total_rows,
    pending: status.pendingChanges,
    refused: status.refused,
  };
}

describe('turning encryption on', () => {
  const world = useWorld();

  /** A device with plain data, some of it unsent, and no network. */
  async function usedDevice(pulled = 3) {
    const { site, ann } = world;
    await site.putDocs(notes(pulled, { text: 'SECRET' }));
    await site.setValidator('function (doc) { if (doc.bad) throw { forbidden: "SECRET" }; }');
    const tab = await world.working();
    await tab.edit('refused', { bad: true });
    await tab.session.sync();
    await site.goOffline();
    const file = (text: string) => ({ f: { content_type: 'text/plain', data: btoa(text) } });
    await tab.edit('own', { text: 'SECRET 1', _attachments: file('SECRET old') });
    await tab.edit('own', { text: 'SECRET 2', _attachments: file('SECRET new') });
    await tab.edit('note:1000', { _deleted: true });
    await tab.edit('_local/draft', { text: 'SECRET', bytes: new Uint8Array([1]) });
    await tab.db.put(VIEW);
    const again = await world.device.reload();
    await again.login(ann);
    // The adapter's own count misses documents with attachments until it connects again.
    return { ...(await contents(again)), total: (await again.db.allDocs()).rows.length };
  }

  async function expectMigrated(tab: Tab) {
    expect(await storedText(world.device.storageName)).not.toContain('SECRET');
    expect(await world.device.databaseNames()).toHaveSize(2);
    await world.site.goOnline();
    await world.arrives('own', { text: 'SECRET 2' });
    await tab.reaches({ sync: 'COMPLETED', pendingChanges: 0 });
  }

  it('migrates everything at the next login, offline, and removes the plain copy', async () => {
    const before = await usedDevice(600);
    const tab = await world.device.reload(ENCRYPTED);
    expect(tab.session.isLoggedIn()).toBeFalse();
    await tab.login(world.ann);
    expect(await contents(tab)).toEqual(before);
    expect(before.pending).toBe(2);
    await expectMigrated(tab);
  });

  it('lets stubs and compaction work on migrated attachments', async () => {
    await usedDevice();
    const tab = await world.device.reload(ENCRYPTED);
    await tab.login(world.ann);
    await tab.edit('own', { more: true });
    await tab.db.compact();
    expect(await ((await tab.db.getAttachment('own', 'f')) as Blob).text()).toBe('SECRET new');
  });

  it('migrates when that login brings a new password', async () => {
    await usedDevice();
    world.device.closeTabs();
    await world.site.setPassword(world.ann.name, 'new');
    await world.site.goOnline();
    const tab = await world.device.reload(ENCRYPTED);
    await tab.loginAndSync({ ...world.ann, password: 'new' });
    await expectMigrated(tab);
  });

  it('loses nothing, whichever write is the last before a crash', async () => {
    const before = await usedDevice();
    const { transaction } = IDBDatabase.prototype;
    let writesLeft = Infinity;
    // From some write on, none reaches the disk. Each round gets one write further than the last.
    spyOn(IDBDatabase.prototype, 'transaction').and.callFake(function (this: IDBDatabase, ...args) {
      const opening = String(args[0]).includes('detect-blob-support');
      if (args[1] === 'readwrite' && !opening && --writesLeft < 0) throw new Error('Crashed');
      return Reflect.apply(transaction, this, args);
    });

    let crashes = 0;
    let tab: Tab;
    for (; ; crashes++) {
      tab = await world.device.reload(ENCRYPTED);
      writesLeft = crashes;
      if ((await tab.login(world.ann)) === 'LOGGED_IN') break;
      expect(tab.code).toBe('storage');
    }
    writesLeft = Infinity;
    expect(crashes).toBeGreaterThan(7);
    expect(await contents(tab)).toEqual(before);
    await expectMigrated(tab);
  });
});
