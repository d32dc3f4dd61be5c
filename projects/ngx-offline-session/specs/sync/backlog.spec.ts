import { notes, useWorld } from '../support/world';

describe('a large backlog', () => {
  const world = useWorld();

  it('is not written again for each edit, and is whole after a reload', async () => {
    const tab = await world.working();
    await world.site.goOffline();
    await tab.db.bulkDocs(notes(1_000));
    await tab.reaches({ pendingChanges: 1_000, connection: 'OFFLINE' });
    const put = spyOn(IDBObjectStore.prototype, 'put').and.callThrough();
    for (let n = 1; n <= 10; n++) {
      await tab.edit(`more:${n}`);
      await tab.reaches({ pendingChanges: 1_000 + n });
    }
    expect(JSON.stringify(put.calls.allArgs()).length).toBeLessThan(10 * 1_000);
    put.and.callThrough().calls.reset();

    const next = await world.device.reload();
    await next.reaches({ pendingChanges: 1_010 });
    await world.site.goOnline();
    await next.session.sync();
    expect((await world.site.db('GET', '')).doc_count).toBe(1_010);
  });
});
