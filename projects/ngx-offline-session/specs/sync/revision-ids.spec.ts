import { useWorld } from '../support/world';
import { editOnServerTimes, STORAGES, versionsOnServer, whileOffline } from './support';

const photo = (text: string) => new Blob([text], { type: 'image/jpeg' });

for (const { title, features } of STORAGES) {
  describe(`revisions in ${title} storage`, () => {
    const world = useWorld({ features: features() });

    async function attachOnTwoDevices(attach, first: string, second: string) {
      await world.editOnServer('job');
      const one = await world.working();
      const other = await world.newDevice({ features: features() }).open();
      await other.loginAndSync(world.ann);
      await whileOffline(world, one, async () => {
        await attach(one.db, await one.db.get('job'), photo(first));
        await attach(other.db, await other.db.get('job'), photo(second));
      });
      await other.session.sync();
      await one.session.sync();
      const versions = await versionsOnServer(world, 'job');
      return { one, other, photos: versions.map((doc) => atob(doc._attachments.photo.data)) };
    }

    for (const [way, attach] of Object.entries({
      putAttachment: (db, doc, data) => db.putAttachment('job', 'photo', doc._rev, data, data.type),
      bulkDocs: (db, doc, data) =>
        db.bulkDocs([{ ...doc, _attachments: { photo: { content_type: data.type, data } } }]),
    })) {
      it(`keeps two different photos that ${way} has stored under one name`, async () => {
        const { one, other, photos } = await attachOnTwoDevices(attach, 'left', 'rear');
        expect(photos.sort()).toEqual(['left', 'rear']);
        expect([one.status.conflicts, other.status.conflicts]).toEqual([['job'], ['job']]);
      });
    }

    it('gives equal photos one revision id', async () => {
      const attach = (db, doc, data) => db.putAttachment('job', 'photo', doc._rev, data, data.type);
      const { one, photos } = await attachOnTwoDevices(attach, 'same', 'same');
      expect(photos).toEqual(['same']);
      expect(one.status.conflicts).toEqual([]);
    });

    it('keeps an unsent photo whose revision id the server has for another photo', async () => {
      const tab = await world.working();
      const revision = (text) => ({
        _id: 'job',
        _rev: `1-${'a'.repeat(32)}`,
        _attachments: { photo: { content_type: 'image/jpeg', data: btoa(text) } },
      });
      await whileOffline(world, tab, async () => {
        await tab.db.bulkDocs([revision('ours')], { new_edits: false });
        await world.site.db('POST', '/_bulk_docs', {
          docs: [revision('theirs')],
          new_edits: false,
        });
      });
      await tab.reaches({ sync: 'COMPLETED', pendingChanges: 0, conflicts: ['job'] });
      const versions = await versionsOnServer(world, 'job');
      const photos = versions.map((doc) => atob(doc._attachments.photo.data));
      expect(photos.sort()).toEqual(['ours', 'theirs']);
    });

    it('sees no conflict after more offline edits than PouchDB remembers', async () => {
      await world.editOnServer('note');
      const tab = await world.working();
      await whileOffline(world, tab, async () => {
        // One write of a long history has the same effect as many edits, and is much faster.
        const base = (await tab.db.get('note'))._rev.slice(2);
        const ids = Array.from({ length: 1_005 }, () => crypto.randomUUID().replaceAll('-', ''));
        const _revisions = { start: 1_006, ids: [...ids, base] };
        const long = { _id: 'note', _rev: `1006-${ids[0]}`, _revisions };
        await tab.db.bulkDocs([long], { new_edits: false });
        for (let n = 0; n < 5; n++) await tab.edit('note', { n });
      });
      expect((await versionsOnServer(world, 'note')).map(({ n }) => n)).toEqual([4]);
      await tab.reaches({ sync: 'COMPLETED', conflicts: [] });
      expect((await tab.db.get('note', { revs: true }))._revisions?.ids.length).toBe(1_000);
    });

    describe('with a low _revs_limit', () => {
      beforeEach(async () => {
        await world.site.db('PUT', '/_revs_limit', 5);
        await world.editOnServer('note');
      });

      it('does not bring back a document that the server has edited often and deleted', async () => {
        const tab = await world.working();
        await whileOffline(world, tab, async () => {
          await editOnServerTimes(world, 'note', 8);
          await world.editOnServer('note', { _deleted: true });
        });
        await tab.session.sync();
        expect(await tab.ids()).toEqual([]);
        expect(await world.site.getDoc('note')).toBeUndefined();
      });

      it('shows no conflict with a version that the server has forgotten', async () => {
        const tab = await world.working();
        await whileOffline(world, tab, () => editOnServerTimes(world, 'note', 8));
        expect(tab.status.conflicts).toEqual([]);
        await tab.edit('note', { n: 'mine' });
        await tab.session.sync();
        expect((await versionsOnServer(world, 'note')).map(({ n }) => n)).toEqual(['mine']);
      });

      it('keeps an edit of such a version, as a conflict', async () => {
        const tab = await world.working();
        await whileOffline(world, tab, async () => {
          await tab.edit('note', { n: 'mine' });
          await editOnServerTimes(world, 'note', 8);
        });
        expect(tab.status.conflicts).toEqual(['note']);
        expect((await versionsOnServer(world, 'note')).map(({ n }) => n)).toEqual([7, 'mine']);
      });
    });
  });
}
