import { createEnvironmentInjector, signal } from '@angular/core';
import { liveQuery } from 'ngx-offline-session';
import { until } from './support/until';
import { notes, useWorld } from './support/world';

describe('liveQuery', () => {
  const world = useWorld();
  const ids = async (db) => (await db.allDocs()).rows.map(({ id }) => id).join();

  it("follows edits and pulls, and never shows one user's result to the next", async () => {
    const { site, device, ann } = world;
    const bob = await site.addUser({ name: 'bob' });
    await device.meet(bob);
    const tab = await device.open();
    const result = liveQuery(ids, { initialValue: 'none', injector: tab.app.injector });
    expect(result()).toBe('none');
    await tab.login(ann);
    await world.editOnServer('pulled');
    await tab.edit('edited');
    await until(() => result() === 'edited,pulled');

    await site.goOffline();
    const shown: string[] = [];
    tab.session.loginState.subscribe(() => shown.push(result()));
    await tab.login(bob);
    await until(() => result() === '');
    expect(shown).toEqual(['edited,pulled', 'none', 'none']);
  });

  it('follows the signals that the query reads, and throws its error until it works', async () => {
    await world.editOnServer('a');
    const tab = await world.working();
    const id = signal('a');
    const result = liveQuery((db) => db.get(id()), { injector: tab.app.injector });
    const read = () =>
      Promise.resolve()
        .then(result)
        .then(
          (doc) => doc?._id,
          ({ status }) => status,
        );
    await until(async () => (await read()) === 'a');
    id.set('b');
    await until(async () => (await read()) === 404);
    await tab.edit('b');
    await until(async () => (await read()) === 'b');
    expect(result()?._rev).toMatch(/^1-/);
  });

  it('serves many queries without a warning, and the rest when one is destroyed', async () => {
    const warn = spyOn(console, 'warn');
    const tab = await world.working();
    const first = createEnvironmentInjector([], tab.app.injector);
    liveQuery(ids, { injector: first });
    const rest = Array.from({ length: 20 }, () => liveQuery(ids, { injector: tab.app.injector }));
    await until(() => rest.every((result) => result() === ''));
    first.destroy();
    await tab.edit('a');
    await until(() => rest.every((result) => result() === 'a'));
    expect(warn).not.toHaveBeenCalled();
  });

  it('runs a few times for a burst of changes, and not at all once destroyed', async () => {
    const tab = await world.working();
    const injector = createEnvironmentInjector([], tab.app.injector);
    const query = jasmine.createSpy().and.callFake(async (db) => (await db.info()).doc_count);
    const count = liveQuery(query, { injector });
    await until(() => count() === 0);
    await tab.db.bulkDocs(notes(200));
    await until(() => count() === 200);
    await tab.session.sync();
    expect(query.calls.count()).toBeLessThan(20);

    injector.destroy();
    query.calls.reset();
    await tab.edit('later');
    await tab.session.sync();
    expect(query).not.toHaveBeenCalled();
  });
});
