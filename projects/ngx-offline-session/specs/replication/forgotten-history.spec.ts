import { useWorld } from '../support/world';
import { leavesOf } from './leaves';

const hashOf = (generation: number) => String(generation).padStart(32, 'a');
const revOf = (generation: number) => `${generation}-${hashOf(generation)}`;

describe('a revision that the server has again, beside its own descendant', () => {
  const world = useWorld();

  /** Stores one revision of the same line of edits, as another device would upload it. */
  function upload(start: number) {
    const ids = Array.from({ length: start }, (_, back) => hashOf(start - back));
    const docs = [{ _id: 'note', _rev: revOf(start), _revisions: { start, ids }, text: start }];
    return world.site.db('POST', '_bulk_docs', { docs, new_edits: false });
  }

  for (const [title, latest] of [
    ['is a conflict on a device that remembers it as an ancestor', 5],
    ['is fetched when the branch that held it is replaced', 20],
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
});
