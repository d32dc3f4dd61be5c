import { connectionOf } from '../../src/lib/storage/idb/share-connection';
import type { Tab } from '../support/tab';
import { notes, useWorld } from '../support/world';

describe('opening a database', () => {
  const world = useWorld();

  /** A real reload also ends the connection that PouchDB keeps for the page. */
  async function reload(tab: Tab) {
    const connection = await connectionOf(tab.db);
    tab.close();
    connection.dispatchEvent(new Event('versionchange'));
    return world.device.reload();
  }

  it('does not count its documents again, and leaves IndexedDB as it was', async () => {
    const { transaction } = IDBDatabase.prototype;
    await world.site.putDocs(notes(5));
    const before = await world.working();
    const count = spyOn(IDBIndex.prototype, 'count').and.callThrough();
    const tab = await reload(before);
    expect((await tab.db.info()).doc_count).toBe(5);
    expect(count).not.toHaveBeenCalled();
    await tab.session.sync();
    expect(IDBDatabase.prototype.transaction).toBe(transaction);
  });

  it('counts once more after an attachment was written', async () => {
    const before = await world.working();
    await before.db.putAttachment('photo', 'a.txt', btoa('a'), 'text/plain');
    const count = spyOn(IDBIndex.prototype, 'count').and.callThrough();
    const tab = await reload(await reload(before));
    expect((await tab.db.info()).doc_count).toBe(1);
    expect(count).toHaveBeenCalledTimes(1);
  });

  it('counts a document whose attachment has been compacted away', async () => {
    const before = await world.working();
    const { rev } = await before.db.putAttachment('photo', 'a.txt', btoa('a'), 'text/plain');
    await before.db.removeAttachment('photo', 'a.txt', rev);
    await before.db.compact();
    expect((await (await reload(before)).db.info()).doc_count).toBe(1);
  });
});
