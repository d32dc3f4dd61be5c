import PouchFind from 'pouchdb-find';
import { codeOf, until } from './support/until';
import { notes, useWorld } from './support/world';

describe('pending changes', () => {
  const world = useWorld();

  it('are counted across a reload and offline, and pulled documents never count', async () => {
    const before = await world.working();
    await world.site.putDocs(notes(5));
    await before.session.sync();
    await world.site.goOffline();
    await before.reaches({ connection: 'OFFLINE' });
    const { lastSyncedAt } = before.status;
    for (const id of ['a', 'b', 'note:1000', 'a']) await before.edit(id);

    const tab = await world.device.reload();
    expect(tab.status).toEqual(jasmine.objectContaining({ pendingChanges: 3, lastSyncedAt }));
    await world.site.goOnline();
    await tab.reaches({ pendingChanges: 0, sync: 'COMPLETED' });
    expect((await world.site.getDoc('a'))._rev).toMatch(/^2-/);
  });

  it('do not include documents that were pulled just before the page died', async () => {
    const before = await world.working();
    const died = new Promise<void>((resolve) => {
      before.db.changes({ since: 'now', live: true }).once('change', () => resolve(before.close()));
    });
    await world.site.putDocs(notes(5));
    await died;
    await world.site.goOffline();
    const tab = await world.device.reload();
    expect((await tab.ids()).length).toBeGreaterThan(0);
    expect(tab.status.pendingChanges).toBe(0);
  });

  it('keep an edit that is made while the one before is on its way', async () => {
    const tab = await world.working();
    const held = await world.site.addFault({
      match: { path: '_bulk_docs' },
      times: 1,
      action: { type: 'hold' },
    });
    await tab.edit('note', { text: 'first' });
    await until(held.hits);
    await tab.edit('note', { text: 'second' });
    await held.remove();
    await world.arrives('note', { text: 'second' });
    await tab.reaches({ pendingChanges: 0, sync: 'COMPLETED' });
  });

  it('are never what was pulled: nothing is offered back to the server', async () => {
    await world.site.putDocs(notes(5));
    const tab = await world.working();
    await world.editOnServer('note:1000', { text: 'new' });
    await tab.session.sync();
    expect(await world.requests('_revs_diff|_bulk_docs')).toEqual([]);
  });

  it('leave out the design document of an index', async () => {
    const tab = await world.working({ config: { plugins: [PouchFind] } });
    await tab.db.createIndex({ index: { fields: ['title'], ddoc: 'titles' } });
    await tab.session.sync();
    await tab.reaches({ pendingChanges: 0, refused: [], sync: 'COMPLETED' });
    expect(await world.requests('_bulk_docs')).toEqual([]);
  });
});

describe('a server that has gone back in time', () => {
  const world = useWorld();

  it('gets back what a restored backup lacks, and its new documents are found', async () => {
    const { site } = world;
    const tab = await world.working();
    await tab.edit('old');
    await tab.session.sync();
    const backup = await site.backup();
    await tab.edit('old', { text: 'edited' });
    await tab.edit('mine');
    await site.putDocs(notes(5));
    await tab.session.sync();

    await site.goOffline();
    await site.restore(backup);
    await world.editOnServer('after');
    await site.goOnline();
    await world.arrives('old', { text: 'edited' });
    for (const id of ['mine', 'note:1004']) await world.arrives(id);
    await until(async () => (await tab.ids()).includes('after'));
    await tab.reaches({ sync: 'COMPLETED', conflicts: [] });
  });

  it('gets back what it lacks when an older backup is followed by a newer one', async () => {
    const { site } = world;
    const tab = await world.working();
    const older = await site.backup();
    for (const { _id } of notes(8)) {
      await tab.edit(_id);
      await tab.session.sync();
    }
    const newer = await site.backup();
    await tab.edit('latest');
    await tab.session.sync();

    for (const backup of [older, newer]) {
      await site.goOffline();
      await site.restore(backup);
      await site.goOnline();
      await tab.session.sync();
      expect(await site.getDoc('latest')).toBeTruthy();
    }
  });

  it('is filled again when it is recreated under a live sync', async () => {
    await world.site.putDocs(notes(3));
    const tab = await world.working();
    await world.site.recreateDatabase();
    await world.arrives('note:1002');
    await tab.reaches({ sync: 'COMPLETED', problem: undefined });
  });

  it('gets back an upload whose sync broke off before it could leave its mark', async () => {
    const { site } = world;
    const tab = await world.working();
    await tab.session.sync();
    const backup = await site.backup();
    await site.addFault({ match: { path: '_local' }, action: { type: 'reset' } });
    await tab.edit('note');
    await tab.reaches({ pendingChanges: 0, sync: 'FAILED' });
    await site.goOffline();
    await site.restore(backup);
    await site.clearFaults();
    await site.goOnline();
    await world.arrives('note');
  });
});

describe('a full disk', () => {
  const world = useWorld();

  /** Aborts every write to a user's database, which is how a browser enforces its quota. */
  function fillDisk() {
    const { transaction } = IDBDatabase.prototype;
    const spy = spyOn(IDBDatabase.prototype, 'transaction').and.callFake(function (
      this: IDBDatabase,
      stores,
      mode,
    ) {
      const started = transaction.call(this, stores, mode);
      const isWrite =
        mode === 'readwrite' &&
        this.name.includes('/data/') &&
        !started.objectStoreNames.contains('detect-blob-support');
      if (isWrite && started.objectStoreNames.length > 1) queueMicrotask(() => started.abort());
      else if (isWrite) abortAtCommit(started);
      return started;
    });
    return () => spy.and.callThrough();
  }

  /** With no request pending there is no `error` event, only `abort`. */
  function abortAtCommit(started: IDBTransaction) {
    const probe = () => started.objectStore(started.objectStoreNames[0]).count();
    probe().onsuccess = () =>
      (probe().onsuccess = () => (probe().onsuccess = () => started.abort()));
  }

  it('ends a first login with `storage`', async () => {
    await world.site.putDocs(notes(3));
    const tab = await world.device.open();
    const free = fillDisk();
    expect(await tab.login(world.ann)).toBe('LOGGED_OUT');
    expect(tab.code).toBe('storage');
    free();
    await tab.loginAndSync(world.ann);
    expect((await tab.ids()).length).toBe(3);
  });

  it('still lets edits upload, fails sync() with `storage`, and heals once there is room', async () => {
    const tab = await world.working();
    await world.site.goOffline();
    await tab.edit('up');
    const free = fillDisk();
    await world.editOnServer('down');
    await world.site.goOnline();
    expect(await codeOf(tab.session.sync())).toBe('storage');
    await world.arrives('up');
    free();
    await tab.reaches({ login: 'LOGGED_IN', sync: 'COMPLETED', problem: undefined });
    await tab.edit('later');
    expect(await tab.ids()).toEqual(['down', 'later', 'up']);
  });
});
