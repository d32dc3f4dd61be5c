import { codeOf, until } from '../support/until';
import { notes, useWorld } from '../support/world';
import { needsRealCouchDb, randomText, STORAGES, whileOffline } from './support';

const failedIds = (tab) => tab.status.failedDocuments.map(({ id, direction }) => [id, direction]);

describe('a document that cannot be uploaded', () => {
  const world = useWorld();

  it('is refused in a partitioned database if it has no partition', async () => {
    await world.site.recreateDatabase({ partitioned: true });
    const tab = await world.working();
    await tab.db.bulkDocs([{ _id: 'alone' }, ...notes(20, { text: 'x'.repeat(1_000) })]);
    await tab.session.sync();
    expect(tab.status.refused).toEqual([{ id: 'alone', reason: jasmine.stringMatching(/partit/) }]);
    expect((await world.site.db('GET', '')).doc_count).toBe(20);
  });

  const file = (content_type) => ({ _attachments: { file: { content_type, data: btoa('x') } } });
  for (const [title, bad, reason] of [
    ['an attachment has no content type', { _id: 'bad', ...file(null) }, /content_type/],
    ['it holds a BigInt', { _id: 'bad', _rev: `1-${'a'.repeat(32)}`, n: 1n }, /JSON/],
    ['its id is half a surrogate pair', { _id: 'bad\ud800' }, /./],
  ] as const) {
    it(`is refused if ${title}, and later batches are large again`, async () => {
      if (title.includes('surrogate')) needsRealCouchDb(world);
      const tab = await world.working();
      await whileOffline(world, tab, async () => {
        await tab.db.bulkDocs([bad], { new_edits: !('_rev' in bad) });
        await tab.db.bulkDocs(notes(20));
      });
      expect(tab.status.refused).toEqual([{ id: bad._id, reason: jasmine.stringMatching(reason) }]);
      expect((await world.site.db('GET', '')).doc_count).toBe(20);

      await world.site.clearRequests();
      await tab.db.bulkDocs(Array.from({ length: 200 }, () => ({ text: 'x'.repeat(5_000) })));
      await tab.session.sync();
      expect((await world.requests('_bulk_docs')).length).toBeLessThan(5);
    });
  }

  for (const path of ['_revs_diff', '_bulk_docs']) {
    it(`holds up no other if it makes ${path} fail`, async () => {
      const tab = await world.working();
      const body = { error: 'unknown_error', reason: 'Crash' };
      const action = { type: 'reply', status: 500, body } as const;
      const fault = await world.site.addFault({ match: { path, body: 'poison' }, action });
      await tab.db.bulkDocs([{ _id: 'poison' }, ...notes(20, { text: 'x'.repeat(1_000) })]);
      await codeOf(tab.session.sync());
      expect((await world.site.db('GET', '')).doc_count).toBe(path === '_revs_diff' ? 21 : 20);
      if (path === '_revs_diff') return;
      await tab.reaches({ sync: 'FAILED', pendingChanges: 1 });
      expect(tab.status.failedDocuments).toEqual([
        { id: 'poison', direction: 'upload', reason: 'The server answered 500: Crash' },
      ]);
      await fault.remove();
      await tab.reaches({ sync: 'COMPLETED', pendingChanges: 0, failedDocuments: [] });
    });
  }
});

for (const { title, features } of STORAGES) {
  describe(`a document that cannot be downloaded into ${title} storage`, () => {
    const world = useWorld({ features: features() });
    const withFile = { _attachments: { file: { content_type: 'image/png', data: btoa('x') } } };

    it('is asked for again when a node says that it does not have it', async () => {
      const tab = await world.working();
      const error = { id: 'late', error: 'not_found', reason: 'missing' };
      const body = { results: [{ id: 'late', docs: [{ error }] }] };
      const action = { type: 'reply', status: 200, body } as const;
      const lag = await world.site.addFault({ match: { path: '_bulk_get' }, times: 3, action });
      await world.editOnServer('late');
      await until(async () => (await tab.ids()).includes('late'));
      expect(await lag.hits()).toBe(3);
      await tab.reaches({ sync: 'COMPLETED', failedDocuments: [] });
    });

    it('blocks no first login, is named after a reload too, and arrives later', async () => {
      await world.site.putDocs([{ _id: 'poison', ...withFile }, ...notes(9, withFile)]);
      const match = { path: '_bulk_get', body: 'poison' };
      const fault = await world.site.addFault({ match, action: { type: 'reset' } });
      const first = await world.device.open();
      expect(await first.login(world.ann)).toBe('LOGGED_IN');
      expect((await first.ids()).length).toBe(9);
      await first.reaches({ sync: 'FAILED', problem: 'sync-failed' });

      const tab = await world.device.reload();
      await tab.login(world.ann);
      await tab.reaches({ sync: 'FAILED', problem: 'sync-failed' });
      expect(failedIds(tab)).toEqual([['poison', 'download']]);
      await fault.remove();
      await tab.reaches({ sync: 'COMPLETED', failedDocuments: [], pendingChanges: 0 });
      expect((await tab.ids()).length).toBe(10);
    });

    it('is named if PouchDB rejects it, until the server has a better version', async () => {
      await world.site.putDocs([{ _id: 'odd', strange: 1 }, ...notes(5)]);
      const action = { type: 'rewrite', from: '"strange"', to: '"_strange"' } as const;
      await world.site.addFault({ match: { path: '_changes|_bulk_get' }, action });
      const tab = await world.device.open();
      expect(await tab.login(world.ann)).toBe('LOGGED_IN');
      expect((await tab.ids()).length).toBe(5);
      expect(tab.status.failedDocuments).toEqual([
        { id: 'odd', direction: 'download', reason: jasmine.stringMatching(/_strange/) },
      ]);
      await world.editOnServer('odd', { strange: undefined });
      await tab.reaches({ sync: 'COMPLETED', failedDocuments: [] });
      expect(await tab.ids()).toContain('odd');
    });

    it('is stored or named if it is nested very deeply', async () => {
      await world.site.putDocs([{ _id: 'deep', nested: 'here' }, ...notes(2)]);
      const to = '['.repeat(20_000) + ']'.repeat(20_000);
      const action = { type: 'rewrite', from: '"here"', to } as const;
      await world.site.addFault({ match: { path: '_changes|_bulk_get' }, action });
      const tab = await world.device.open();
      expect(await tab.login(world.ann)).toBe('LOGGED_IN');
      expect((await tab.ids()).length + failedIds(tab).length).toBe(3);
    });
  });
}

describe('a document that has been purged after the feed listed it', () => {
  const world = useWorld();

  it('does not keep the sync from completing', async () => {
    needsRealCouchDb(world);
    const tab = await world.working();
    const held = await world.site.addFault({
      match: { path: '_changes(?!.*longpoll)' },
      times: 1,
      action: { type: 'hold' },
    });
    const [{ rev }] = await world.site.putDocs([{ _id: 'gone', text: randomText(64) }]);
    await until(async () => (await held.hits()) > 0 && (await world.feeds()).length === 0);
    await world.site.db('POST', '/_purge', { gone: [rev] });
    await held.remove();
    await tab.session.sync();
    await tab.reaches({ sync: 'COMPLETED', failedDocuments: [] });
    expect(await tab.ids()).toEqual([]);
  });
});
