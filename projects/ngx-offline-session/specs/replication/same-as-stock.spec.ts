import { withEncryption } from 'ngx-offline-session';
import PouchDB from 'pouchdb-browser';
import type { Tab } from '../support/tab';
import { until } from '../support/until';
import { useWorld } from '../support/world';
import { leavesOf } from './leaves';
import { Random } from './random';
import { RandomHistories } from './random-histories';

declare const __karma__: { config: { jasmine: { seed?: string } } };

const SEED = Number(__karma__.config.jasmine.seed ?? 1);
// PouchDB takes an attachment's `revpos` from whichever revision wins when it is stored, so two
// stock replications differ in it too if the server changes during one of them.
const TIMING = 'revpos';
const DOWNLOADS = { path: '_changes|_bulk_get' };

/** Each document's winner, conflicts, and leaves with their histories and attachments. */
async function contents(database: PouchDB.Database, ignoredField?: string) {
  const options = { style: 'all_docs', include_docs: true, conflicts: true } as const;
  const { results } = await database.changes(options);
  const documents = results.map(async ({ id, doc, deleted }) => {
    const leaves = await leavesOf(database, id);
    return [
      id,
      { winner: doc!._rev, deleted, conflicts: doc!._conflicts?.sort(), leaves },
    ] as const;
  });
  const json = JSON.stringify(Object.fromEntries(await Promise.all(documents)));
  return JSON.parse(json, (key, value) => (key === ignoredField ? undefined : value));
}

for (const encrypted of [false, true]) {
  describe(`a download equals stock replication, ${encrypted ? 'encrypted' : 'plain'}`, () => {
    const features = encrypted ? [withEncryption()] : [];
    const world = useWorld({ features, config: { maxBatchSize: 15 } });
    const randomFor = (scenario: number) =>
      new Random(SEED * 1_000 + scenario * 10 + Number(encrypted));
    const histories = (scenario: number) => new RandomHistories(world.site, randomFor(scenario));

    async function expectSameAsStock(tab: Tab, { but }: { but?: string } = {}) {
      const stock = new PouchDB(crypto.randomUUID());
      await PouchDB.replicate(world.site.remoteUrl, stock);
      const expected = await contents(stock, but);
      await stock.destroy();
      const inConflict = Object.keys(expected).filter((id) => expected[id].conflicts);
      expect(inConflict).not.toEqual([]);
      expect(await contents(tab.db, but)).toEqual(expected);
      expect(tab.status.conflicts).toEqual(jasmine.arrayWithExactContents(inConflict));
      expect(tab.status.pendingChanges).toBe(0);
      expect(await world.requests('_bulk_docs|_revs_diff')).toEqual([]);
    }

    it('at the first login, with pages that are stored in slices', async () => {
      await histories(1).write({ added: 320, changed: 120 });
      const tab = await world.device.open({ config: { maxBatchSize: 2_000 } });
      expect(await tab.login(world.ann)).toBe('LOGGED_IN');
      await expectSameAsStock(tab);
    });

    it('while the server is written to, in the first sync and after it', async () => {
      const server = histories(2);
      await server.write({ added: 50, changed: 40 });
      const gate = await world.site.addFault({ match: DOWNLOADS, action: { type: 'hold' } });
      const tab = await world.device.open();
      const login = tab.login(world.ann);
      // Each reply is out of date by the time that it arrives.
      for (let hits = 0; hits < 8; hits++) {
        await until(async () => (await gate.hits()) > hits);
        await server.write({ added: 3, changed: 8 });
        await gate.release();
      }
      await gate.remove();
      expect(await login).toBe('LOGGED_IN');
      for (let round = 0; round < 3; round++) await server.write({ added: 2, changed: 20 });
      await tab.session.sync();
      await expectSameAsStock(tab, { but: TIMING });
    });

    it('when replies are cut and the page is closed on the way', async () => {
      const random = randomFor(3);
      const server = new RandomHistories(world.site, random);
      await server.write({ added: 90, changed: 70 });
      for (let round = 0; round < 2; round++) {
        const cut = await world.site.addFault({
          match: DOWNLOADS,
          skip: 1 + random.below(3),
          action: { type: 'cut-reply' },
        });
        expect(await (await world.device.reload()).login(world.ann)).toBe('LOGGED_OUT');
        await cut.remove();
        await server.write({ added: 2, changed: 10 });
      }
      const doomed = await world.device.reload();
      void doomed.login(world.ann);
      await until(() => doomed.status.progress?.done);

      const tab = await world.device.reload();
      expect(await tab.login(world.ann)).toBe('LOGGED_IN');
      await expectSameAsStock(tab, { but: TIMING });
    });
  });
}
