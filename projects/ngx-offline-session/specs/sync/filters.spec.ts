import { until } from '../support/until';
import { notes, useWorld } from '../support/world';
import { needsRealCouchDb, versionsOnServer, whileOffline } from './support';

const BY_TEAM = 'function (doc) { return doc._deleted || doc.team === "a"; }';

for (const [title, pull] of Object.entries({
  selector: { selector: { team: 'a' } },
  'filter function': { filter: 'app/team' },
})) {
  describe(`a pull with a ${title}`, () => {
    const world = useWorld({ config: { pull } });
    const addFilter = () =>
      world.site.putDocs([{ _id: '_design/app', filters: { team: BY_TEAM } }]);
    beforeEach(addFilter);

    it('gets every document from many shards', async () => {
      needsRealCouchDb(world);
      await world.site.recreateDatabase({ q: 16 });
      await addFilter();
      await world.site.putDocs(notes(400).map((doc, n) => ({ ...doc, team: n % 2 ? 'a' : 'b' })));
      for (const maxBatchSize of [7, 25, 40, 100]) {
        const tab = await world.newDevice({ config: { pull, maxBatchSize } }).open();
        await tab.loginAndSync(world.ann);
        expect((await tab.ids()).length).toBe(200);
        tab.close();
      }
    });

    it("does not trust a full page's last_seq", async () => {
      await world.site.putDocs(notes(12, { team: 'a' }));
      const to = `"last_seq":${JSON.stringify((await world.site.db('GET', '')).update_seq)}`;
      const action = { type: 'rewrite', from: '"last_seq":[^,}]+', to } as const;
      await world.site.addFault({ match: { path: '_changes.*limit=5' }, action });
      const tab = await world.working({ config: { maxBatchSize: 5 } });
      expect((await tab.ids()).length).toBe(12);
    });

    it('lists an edit that loses against a version outside the filter', async () => {
      await world.editOnServer('job', { team: 'a' });
      const tab = await world.working();
      await whileOffline(world, tab, async () => {
        await world.editOnServer('job', { team: 'b' });
        await world.editOnServer('job', { text: 'theirs' });
        await tab.edit('job', { text: 'mine' });
      });
      expect(tab.status.conflicts).toEqual(['job']);
      expect(await tab.db.get('job')).toEqual(jasmine.objectContaining({ text: 'theirs' }));
    });

    it('lists an edit that is outside the filter itself, and loses later', async () => {
      const [{ rev }] = await world.site.putDocs([{ _id: 'job', team: 'a' }]);
      const tab = await world.working();
      await tab.edit('job', { team: 'c' });
      await tab.session.sync();
      const ids = ['f'.repeat(32), 'e'.repeat(32), rev.slice(2)];
      const docs = [{ _id: 'job', _rev: `3-${ids[0]}`, _revisions: { start: 3, ids }, team: 'b' }];
      await world.site.db('POST', '/_bulk_docs', { docs, new_edits: false });
      await tab.session.sync();
      expect(tab.status.conflicts).toEqual(['job']);
    });

    it('ends a conflict that is settled outside the filter', async () => {
      const version = (hash, team) => ({ _id: 'job', _rev: `1-${hash.repeat(32)}`, team });
      const docs = [version('1', 'a'), version('2', 'b')];
      await world.site.db('POST', '/_bulk_docs', { docs, new_edits: false });
      const tab = await world.working();
      expect(tab.status.conflicts).toEqual(['job']);
      await world.site.putDocs([{ ...docs[0], _deleted: true }]);
      await tab.session.sync();
      expect(tab.status.conflicts).toEqual([]);
      expect((await versionsOnServer(world, 'job')).length).toBe(1);
    });

    it('notices a restore although nothing had matched since the backup', async () => {
      const { site } = world;
      const tab = await world.working();
      const backup = await site.backup();
      await site.putDocs(notes(100, { team: 'b' }));
      await tab.session.sync();
      await whileOffline(world, tab, async () => {
        await site.restore(backup);
        await world.editOnServer('job', { team: 'a' });
      });
      expect(await tab.ids()).toEqual(['job']);
    });
  });
}

describe('a pull', () => {
  const world = useWorld();

  it('takes an empty selector for all documents', async () => {
    await world.site.putDocs(notes(3));
    const tab = await world.working({ config: { pull: { selector: {} } } });
    expect((await tab.ids()).length).toBe(3);
  });

  it('fills a gap that a checkpoint of release 1.0 has passed', async () => {
    const before = await world.working();
    await world.site.goOffline();
    await before.reaches({ connection: 'OFFLINE' });
    await world.site.putDocs(notes(3));
    const { update_seq } = await world.site.db('GET', '');
    const checkpoints = [[JSON.stringify([null, ['field'], '']), update_seq]];
    await before.edit('_local/offline-session-sync', { checkpoints });

    const tab = await world.device.reload();
    await world.site.goOnline();
    await until(async () => (await tab.ids()).length === 3);
    await tab.reaches({ sync: 'COMPLETED', pendingChanges: 0 });
  });
});
