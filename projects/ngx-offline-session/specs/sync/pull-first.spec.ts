import { withEncryption, withSyncedUsers } from 'ngx-offline-session';
import { publishUser } from '../support/arrangements';
import { until } from '../support/until';
import { notes, useWorld } from '../support/world';

const REST = { path: '_changes\\?since=0&limit=(?!1000)' };

describe('pullFirst', () => {
  const world = useWorld();
  const holdTheRest = () => world.site.addFault({ match: REST, action: { type: 'hold' } });
  beforeEach(() =>
    world.site.putDocs([
      { _id: '_design/app', filters: { a: 'function (doc) { return doc.team === "a"; }' } },
      { _id: 'job:1', team: 'a', open: true },
      { _id: 'job:2', team: 'b', open: true },
      { _id: 'job:😀', team: 'a' },
      ...notes(30, { team: 'a' }),
    ]),
  );

  const open = { selector: { open: true } };
  const jobs = { idPrefixes: ['job:'] };
  for (const [pullFirst, pull, expected] of [
    [jobs, undefined, ['job:1', 'job:2', 'job:😀']],
    [jobs, { selector: { team: 'a' } }, ['job:1', 'job:😀']],
    [jobs, { filter: 'app/a' }, ['job:1', 'job:😀']],
    [open, undefined, ['job:1', 'job:2']],
    [open, { selector: { team: 'a' } }, ['job:1']],
  ] as const) {
    it(`waits only for ${JSON.stringify(pullFirst)} of ${JSON.stringify(pull ?? 'all')}`, async () => {
      const rest = await holdTheRest();
      const tab = await world.device.open({ config: { pullFirst, pull } });
      expect(await tab.login(world.ann)).toBe('LOGGED_IN');
      expect(await tab.ids()).toEqual([...expected]);
      await tab.reaches({ incomplete: true, sync: 'STARTED', lastSyncedAt: undefined });
      expect(tab.seen.sync).not.toContain('COMPLETED');
      await rest.remove();
      await tab.reaches({ incomplete: false, sync: 'COMPLETED' });
      expect((await tab.ids()).length).toBe(pull ? 32 : 33);
      expect(await world.requests('_bulk_docs')).toEqual([]);
    });
  }

  it('lets the user work, reload and log in offline before the rest is there', async () => {
    const options = { config: { pullFirst: jobs }, features: [withEncryption()] };
    const rest = await holdTheRest();
    const first = await world.device.open(options);
    await first.login(world.ann);
    await until(rest.hits);
    await first.edit('job:1', { done: true });
    await world.arrives('job:1', { done: true });

    await world.site.goOffline();
    const tab = await world.device.reload(options);
    expect(await tab.login(world.ann)).toBe('LOGGED_IN');
    expect(tab.status.incomplete).toBeTrue();
    await rest.remove();
    await world.site.goOnline();
    await tab.reaches({ incomplete: false, sync: 'COMPLETED', conflicts: [] });
    expect((await tab.ids()).length).toBe(33);
  });

  it('takes a new password without waiting for the rest', async () => {
    await holdTheRest();
    const tab = await world.device.open({ config: { pullFirst: jobs } });
    await tab.login(world.ann);
    await tab.session.logout();
    await world.site.setPassword(world.ann.name, 'new');
    await tab.login({ ...world.ann, password: 'new' });
    await tab.reaches({ login: 'LOGGED_IN', incomplete: true });
  });

  it('also waits for the user documents of withSyncedUsers', async () => {
    await publishUser(world, world.ann.name, world.ann.password);
    await holdTheRest();
    const tab = await world.device.open({
      config: { pullFirst: jobs },
      features: [withSyncedUsers()],
    });
    expect(await tab.login(world.ann)).toBe('LOGGED_IN');
  });
});
