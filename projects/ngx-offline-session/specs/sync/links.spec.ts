import { gatewayTokens } from '../support/arrangements';
import { codeOf, until } from '../support/until';
import { LOGINS, notes, useWorld } from '../support/world';
import { randomText } from './support';

describe('sync with a slow or busy server', () => {
  const world = useWorld();

  it('lets a new device in although each page of the feed starts late', async () => {
    await world.site.putDocs(notes(3));
    await world.site.addFault({
      match: { path: '_changes' },
      action: { type: 'delay', ms: 1_300 },
    });
    const tab = await world.device.open({ config: { silenceTimeoutMs: 500 } });
    expect(await tab.login(world.ann)).toBe('LOGGED_IN');
    expect((await tab.ids()).length).toBe(3);
  });

  it('remembers smaller pages over a reload, and returns to large ones', async () => {
    await world.site.putDocs(notes(40, { text: 'x'.repeat(2_000) }));
    const action = { type: 'break-after', bytes: 30_000 } as const;
    const fault = await world.site.addFault({ action });
    await world.working();
    const limits = async () =>
      (await world.requests('_changes.*limit=(?!.*longpoll)')).map(({ path }) =>
        Number(/limit=(\d+)/.exec(path)?.[1]),
      );
    world.device.closeTabs();
    await fault.remove();
    await world.site.putDocs(Array.from({ length: 600 }, () => ({})));
    await world.site.clearRequests();
    const tab = await world.device.reload();
    await tab.session.sync();
    const used = await limits();
    expect(used[0]).toBeLessThan(40);
    expect(Math.max(...used)).toBeGreaterThan(100);
  });

  it('holds no huge reply when the documents suddenly get large', async () => {
    const tab = await world.working();
    await world.site.putDocs(notes(100));
    await tab.session.sync();
    await world.site.goOffline();
    const text = randomText(100_000);
    await world.site.putDocs(Array.from({ length: 200 }, () => ({ text })));
    let largest = 0;
    const { fetch } = tab.browser.api;
    tab.browser.api.fetch = async (url, init) => {
      const reply = await fetch(url, init);
      let read = 0;
      const count = new TransformStream({
        transform(chunk, next) {
          largest = Math.max(largest, (read += chunk.length));
          next.enqueue(chunk);
        },
      });
      return new Response(reply.body?.pipeThrough(count), reply);
    };
    await world.site.goOnline();
    await tab.session.sync();
    expect((await tab.ids()).length).toBe(300);
    expect(largest).toBeGreaterThan(1_000_000);
    expect(largest).toBeLessThan(16_000_000);
  });

  for (const login of ['cookie', 'token']) {
    it(`lets a slow upload with a ${login} finish`, async () => {
      const features = login === 'token' ? [gatewayTokens(world.site)] : [];
      const tab = await world.working({ features, config: { silenceTimeoutMs: 600 } });
      const action = { type: 'throttle', bytesPerSecond: 100_000 } as const;
      const slow = await world.site.addFault({ match: { path: '_bulk_docs' }, action });
      await tab.edit('long', { text: randomText(200_000) });
      await world.arrives('long');
      await tab.reaches({ pendingChanges: 0 });
      expect(await slow.hits()).toBe(1);
    });
  }

  it('gets a new token once when the server has changed its key', async () => {
    const tab = await world.working({ features: [gatewayTokens(world.site)] });
    await world.site.clearRequests();
    await world.site.rotateTokenKey();
    await tab.edit('note');
    await tab.session.sync();
    expect(await world.site.getDoc('note')).toBeDefined();
    expect((await world.site.requests()).filter(({ status }) => status === 400).length).toBe(1);
    expect(tab.seen.sync).not.toContain('FAILED');
  });

  const busy = (status: number, after: string) =>
    ({
      type: 'reply',
      status,
      headers: { 'Retry-After': after, 'Access-Control-Expose-Headers': 'Retry-After' },
    }) as const;
  const waits = (tab, ms: number) =>
    until(() => [...tab.browser.timers.values()].some((one) => Math.abs(one - ms) < 5_000));

  for (const [status, path, after, ms] of [
    [429, '_bulk_docs', () => '120', 120_000],
    [503, '_changes', () => new Date(Date.now() + 200_000).toUTCString(), 200_000],
    [503, '_session', () => '86400', 300_000],
  ] as const) {
    it(`waits ${ms / 1_000} s as the ${status} of ${path} asks, unless the app calls sync()`, async () => {
      const tab = await world.working();
      await world.site.addFault({ match: { path }, times: 1, action: busy(status, after()) });
      await tab.edit('first');
      await waits(tab, ms);
      await world.site.clearRequests();
      await tab.edit('second');
      tab.browser.emit('visibilitychange');
      await until(() => tab.status.pendingChanges > 0 && tab.browser.openRequests === 0);
      expect(await world.site.requests()).toEqual([]);
      expect(await codeOf(tab.session.sync())).toBe('resolved');
    });
  }

  it('waits as a busy server asks before it repeats a login', async () => {
    await world.device.meet(world.ann);
    await world.site.addFault({ match: LOGINS, action: busy(429, '120') });
    const tab = await world.device.open();
    expect(await tab.login(world.ann)).toBe('LOGGED_IN');
    await waits(tab, 120_000);
    expect((await world.logins()).length).toBe(1);
  });
});

describe('a database that the app destroys', () => {
  const world = useWorld();

  it('ends the session as an eviction does', async () => {
    await world.site.putDocs(notes(3));
    const tab = await world.working();
    await tab.db.destroy();
    await tab.reaches({ login: 'LOGGED_OUT', problem: 'storage' });
    await tab.loginAndSync(world.ann);
    expect((await tab.ids()).length).toBe(3);
  });
});
