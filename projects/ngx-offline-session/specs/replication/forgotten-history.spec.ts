import { useWorld } from '../support/world';
import { leavesOf } from './leaves';

const hashOf = (generation: number) => String(generation).padStart(32, 'a');
const revOf = (generation: number) => `${generation}-${hashOf(generation)}`;

describe('with a low _revs_limit', () => {
  const world = useWorld();

  /** Stores one revision of the same line of edits, as another device would upload it. */
  function upload(start: number) {
    const ids = Array.from({ length: start }, (_, back) => hashOf(start - back));
    const docs = [{ _id: 'note', _rev: revOf(start), _revisions: { start, ids }, text: start }];
    return world.site.db('POST', '_bulk_docs', { docs, new_edits: false });
  }

  for (const [title, latest] of [
    ['a leaf of the server is fetched although the device knows it as an ancestor', 5],
    ['a leaf of the server is fetched when the branch that held it is replaced', 20],
  ] as const) {
    it(title, async () => {
      await world.site.db('PUT', '_revs_limit', 3);
      await upload(1);
      const tab = await world.working();
      for (const generation of [3, 5]) {
        await upload(generation);
        await tab.session.sync();
      }
      await world.site.goOffline();
      await upload(latest);
      await upload(1);
      await world.site.goOnline();
      await tab.session.sync();

      const leaves = await leavesOf(tab.db, 'note');
      expect(leaves.map(({ _rev }) => _rev)).toEqual([revOf(latest), revOf(1)]);
      await tab.reaches({ sync: 'COMPLETED', conflicts: ['note'], pendingChanges: 0 });
      expect(await world.requests('_bulk_docs')).toEqual([]);
    });
  }

  it('many edits of a document that once had a conflict make no new one', async () => {
    await world.site.db('PUT', '_revs_limit', 3);
    await upload(2);
    const _revisions = { start: 2, ids: ['loser', hashOf(1)] };
    const docs = [{ _id: 'note', _rev: '2-loser', _revisions, _deleted: true }];
    await world.site.db('POST', '_bulk_docs', { docs, new_edits: false });
    const tab = await world.working();
    for (let round = 0; round < 2; round++) {
      await world.site.goOffline();
      for (let save = 0; save < 5; save++) await tab.edit('note', { save });
      await world.site.goOnline();
      await tab.session.sync();
    }
    const { _rev, _conflicts } = await world.site.db('GET', 'note?conflicts=true');
    expect(_rev).toBe((await tab.db.get('note'))._rev);
    expect(_conflicts).toBeUndefined();
  });

  it('a pulled leaf that has been replaced is not uploaded when a sync breaks off', async () => {
    const { site } = world;
    await site.db('PUT', '_revs_limit', 3);
    await upload(1);
    const docs = [
      { _id: 'note', _rev: '2-winner', _revisions: { start: 2, ids: ['winner', 'w'] } },
    ];
    await site.db('POST', '_bulk_docs', { docs, new_edits: false });
    const tab = await world.working();
    const broken = await site.addFault({ match: { path: '_changes' }, action: { type: 'reset' } });
    const { rev } = await tab.edit('note');
    await tab.reaches({ pendingChanges: 0, sync: 'FAILED' });
    await site.goOffline();
    await upload(20);
    await broken.remove();
    await site.goOnline();
    await tab.session.sync();
    expect((await site.db('GET', 'note?conflicts=true'))._conflicts).toEqual([rev]);
  });
});
