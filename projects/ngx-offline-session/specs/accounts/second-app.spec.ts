import { until } from '../support/until';
import { useWorld } from '../support/world';

describe('a second app on the origin, with another user', () => {
  const world = useWorld();
  const uploaders = async () => (await world.requests('_bulk_docs')).map(({ user }) => user);

  for (const [title, rule] of Object.entries({
    'the comparison': { match: { path: '_revs_diff' } },
    'the last check of the user': { match: { method: 'GET', path: '_session' }, skip: 1 },
  })) {
    it(`does not become the author of an upload by logging in during ${title}`, async () => {
      const bob = await world.site.addUser();
      const tab = await world.working();
      const held = await world.site.addFault({ ...rule, times: 1, action: { type: 'hold' } });
      await tab.edit('large', { text: 'x'.repeat(20_000) });
      await until(held.hits);
      const second = await world.newDevice().open();
      expect(await second.login(bob)).toBe('LOGGED_IN');
      second.close();
      await held.remove();
      await world.arrives('large');
      expect(new Set(await uploaders())).toEqual(new Set([world.ann.name]));
    });
  }

  it('logs in while the first is frozen in an upload', async () => {
    const bob = await world.site.addUser();
    const tab = await world.working();
    const held = await world.site.addFault({
      match: { path: '_bulk_docs' },
      action: { type: 'hold' },
    });
    await tab.edit('note');
    await until(held.hits);
    tab.browser.freeze();
    expect(await (await world.newDevice().open()).login(bob)).toBe('LOGGED_IN');
  });

  it('holds up uploads only for a while with a login that never ends', async () => {
    const tab = await world.working({ config: { loginTimeoutMs: 1_000 } });
    const second = await world.newDevice({ config: { loginTimeoutMs: 600_000 } }).open();
    const match = { method: 'POST', path: '_session' };
    const silent = await world.site.addFault({ match, times: 1, action: { type: 'silence' } });
    void second.login(await world.site.addUser());
    await until(silent.hits);
    await tab.edit('note');
    await world.arrives('note');
    expect(await uploaders()).toEqual([world.ann.name]);
  });
});
