import { until } from './support/until';
import { notes, useWorld } from './support/world';

describe('the first sync', () => {
  const world = useWorld({ config: { maxBatchSize: 10 } });

  it('shows its progress, and after a reload resumes where it stopped', async () => {
    const { site, device, ann } = world;
    await site.putDocs(notes(100));
    const stall = await site.addFault({
      match: { path: '_changes' },
      skip: 3,
      action: { type: 'silence' },
    });
    const before = await device.open();
    void before.login(ann);
    await before.reaches({ progress: { done: 30, total: 100 }, verifying: true });
    await until(stall.hits);
    // A page counts as done once the server has been told.
    const told = async () => (await world.requests('_local', 'PUT')).filter(({ open }) => !open);
    await until(async () => (await told()).length === 3 && before.browser.openRequests === 1);

    await site.goOffline();
    const tab = await device.reload();
    expect(await tab.login(ann)).toBe('LOGGED_OUT');
    expect(tab.code).toBe('first-login-needs-connection');
    await stall.remove();
    await site.clearRequests();
    await site.goOnline();
    await tab.reaches({ login: 'LOGGED_IN', progress: undefined, pendingChanges: 0 });
    expect((await tab.ids()).length).toBe(100);
    expect((await world.requests('include_docs=true')).length).toBeLessThanOrEqual(8);
  });

  async function loginInterruptedBy(event: () => Promise<void>) {
    await world.site.putDocs(notes(30));
    const match = { path: '_changes' };
    const held = await world.site.addFault({ match, times: 1, action: { type: 'hold' } });
    const tab = await world.device.open();
    const result = tab.login(world.ann);
    await until(held.hits);
    await event();
    await held.remove();
    return { tab, result: await result };
  }

  it('outlives its cookie', async () => {
    const { tab, result } = await loginInterruptedBy(() => world.site.expireSessions());
    expect(result).toBe('LOGGED_IN');
    expect((await tab.ids()).length).toBe(30);
  });

  it('ends as a rejection when the password is changed in the middle', async () => {
    const { site, ann } = world;
    const { tab, result } = await loginInterruptedBy(() => site.setPassword(ann.name, 'new'));
    expect(result).toBe('LOGIN_FAILED');
    expect(tab.status.connection).toBe('REJECTED');
    expect((await world.logins()).map(({ status }) => status)).toEqual([200, 401]);
  });
});

describe('a narrowed pull', () => {
  const world = useWorld();
  beforeEach(() =>
    world.site.putDocs([
      { _id: 'f', team: 'field' },
      { _id: 'o', team: 'office' },
    ]),
  );

  it('follows a selector, deletions included, and fetches what a wider one adds', async () => {
    const narrow = await world.working({ config: { pull: { selector: { team: 'field' } } } });
    expect(await narrow.ids()).toEqual(['f']);
    await world.site.db('DELETE', `/f?rev=${(await world.site.getDoc('f'))._rev}`);
    await until(async () => (await narrow.ids()).length === 0);

    const wide = await world.device.reload();
    await wide.session.sync();
    expect(await wide.ids()).toEqual(['o']);
  });

  it('follows a filter on the server with its parameters', async () => {
    const filters = { team: 'function (doc, req) { return doc.team === req.query.team; }' };
    await world.site.putDocs([
      { _id: '_design/app', filters },
      { _id: 'x', team: 'a&b=ü+' },
    ]);
    const tab = await world.working({
      config: { pull: { filter: 'app/team', params: { team: 'a&b=ü+' } } },
    });
    expect(await tab.ids()).toEqual(['x']);
  });

  it('comes to rest although the selector differs at each call', async () => {
    let calls = 0;
    const pull = () => ({ selector: { team: { $in: ['field', `${calls++}`] } } });
    const tab = await world.working({ config: { pull } });
    await tab.session.sync();
    const feed = await until(async () => (await world.feeds()).at(-1));
    expect(feed.path).not.toMatch(/since=0(&|$)/);
    await world.editOnServer('g', { team: 'field' });
    await until(async () => (await tab.ids()).includes('g'));
  });

  it('fetches what a new role has made visible', async () => {
    const pull = ({ roles }) => ({ selector: { team: { $in: roles } } });
    const tab = await world.working({ config: { pull, recheckMs: 100 } });
    await world.site.setRoles(world.ann.name, ['field', 'office']);
    await until(async () => (await tab.ids()).length === 2);
    expect(tab.session.getCurrentUser()?.roles).toEqual(['field', 'office']);
  });
});
