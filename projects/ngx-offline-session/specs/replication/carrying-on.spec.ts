import { withEncryption } from 'ngx-offline-session';
import { until } from '../support/until';
import { notes, useWorld } from '../support/world';

const TRANSFERS = '_bulk_get|_all_docs|_revs_diff|_bulk_docs|include_docs=true';

describe('after the first sync', () => {
  const world = useWorld();
  beforeEach(() => world.site.putDocs(notes(120)));

  /** The ids that a request to this path has carried. */
  const carried = async (path: string) =>
    (await world.requests(path)).flatMap(({ body }) =>
      JSON.parse(body!).docs.map(({ id, _id }) => id ?? _id),
    );

  it('live sync downloads nothing twice and echoes nothing back', async () => {
    const tab = await world.device.open({ config: { liveSyncDelayMs: 60_000 } });
    await tab.login(world.ann);
    await world.site.clearRequests();
    await tab.session.sync();
    expect(await world.requests(TRANSFERS)).toEqual([]);

    await world.editOnServer('theirs');
    await tab.edit('ours');
    await tab.session.sync();
    await tab.session.sync();
    expect(await carried('_bulk_get')).toEqual(['theirs']);
    expect(await carried('_bulk_docs')).toEqual(['ours']);
  });

  it('a sync with nothing to do takes three requests', async () => {
    const tab = await world.working({ config: { liveSyncDelayMs: 0 } });
    await world.site.clearRequests();
    await tab.session.sync();
    expect((await world.requests('^(?!.*longpoll)')).length).toBe(3);
  });

  for (const features of [[], [withEncryption()]]) {
    it(`PouchDB's replicator has nothing to compare${features.length ? ', encrypted' : ''}`, async () => {
      const tab = await world.working({ features });
      await world.site.clearRequests();
      const { pull, push } = await tab.db.sync(world.site.remoteUrl);
      expect([pull!.docs_read, push!.docs_read]).toEqual([0, 0]);
      expect(await world.requests(TRANSFERS)).toEqual([]);
      const feeds = await world.requests('_changes(?!.*longpoll)');
      expect(feeds.map(({ responseBytes }) => responseBytes < 1_000)).toEqual([true]);
      expect((await world.site.requests()).length).toBeLessThanOrEqual(12);
    });
  }

  it("PouchDB's replicator still sends an edit that was refused", async () => {
    await world.site.setValidator('function () { throw { forbidden: "no" }; }');
    const tab = await world.device.open({ config: { liveSyncDelayMs: 60_000 } });
    await tab.login(world.ann);
    await tab.edit('early');
    await tab.session.sync();
    expect(tab.status.refused.map(({ id }) => id)).toEqual(['early']);
    await world.site.setValidator(undefined);
    await tab.db.replicate.to(world.site.remoteUrl);
    expect(await world.site.getDoc('early')).toBeDefined();
  });

  it("PouchDB's replicator fetches what a narrowed pull has left out", async () => {
    const tab = await world.working({ config: { pull: { selector: { _id: 'note:1000' } } } });
    await tab.db.replicate.from(world.site.remoteUrl);
    expect((await tab.ids()).length).toBe(120);
  });

  it('an edit does not wait for a download', async () => {
    const tab = await world.working();
    const held = await world.site.addFault({
      match: { path: '_bulk_get' },
      action: { type: 'hold' },
    });
    await world.editOnServer('theirs');
    await until(held.hits);
    await tab.edit('ours');
    await world.arrives('ours');
    expect(await tab.ids()).not.toContain('theirs');
    await held.remove();
    await tab.reaches({ sync: 'COMPLETED', pendingChanges: 0 });
  });
});
