import { inject, InjectionToken } from '@angular/core';
import { withTokenAuth } from 'ngx-offline-session';
import { gatewayTokens } from './support/arrangements';
import { until } from './support/until';
import { useWorld } from './support/world';

describe('withTokenAuth', () => {
  const world = useWorld();

  it('needs no cookie, and refreshes the token after a reload without the password', async () => {
    await world.site.addFault({ action: { type: 'drop-cookie' } });
    const memory = {};
    const features = [gatewayTokens(world.site, memory)];
    await world.working({ features });
    await world.site.expireSessions();
    const tab = await world.device.reload({ features });
    await tab.edit('note');
    await world.arrives('note');
    await tab.session.logout();
    await until(() => Object.keys(memory).length === 0);
    expect(await world.logins()).toEqual([]);
  });

  it('falls back on the password, and then on asking for it', async () => {
    const memory: { refreshToken?: string } = {};
    const before = await world.working({ features: [gatewayTokens(world.site, memory)] });
    memory.refreshToken = 'stale';
    await world.site.expireSessions();
    await before.session.sync();
    const tab = await world.device.reload({ features: [gatewayTokens(world.site)] });
    await tab.reaches({ login: 'LOGGED_IN', problem: 'reauthentication-required' });
    await tab.session.reauthenticate(world.ann.password);
    await tab.reaches({ sync: 'COMPLETED' });
  });

  it("leaves someone else's cookie at home, also on the page's own origin", async () => {
    const other = await world.newDevice().open();
    await other.login(await world.site.addUser());
    other.close();
    const tab = await world.working({
      features: [gatewayTokens(world.site)],
      prepare: ({ api }) => (api.origin = () => new URL(world.site.serverUrl).origin),
    });
    await tab.edit('note');
    await tab.session.sync();
    expect((await world.requests('_bulk_docs')).map(({ user }) => user)).toEqual([world.ann.name]);
  });

  it('takes the lower-case name from a service that ignores case', async () => {
    const login = async (name, password) => {
      const body = JSON.stringify({ name: name.toLowerCase(), password });
      return (await (await fetch(world.site.tokenUrl, { method: 'POST', body })).json()).token;
    };
    const features = [withTokenAuth({ login, refresh: async () => undefined })];
    const tab = await world.device.open({ features });
    await tab.login({ ...world.ann, name: world.ann.name.toUpperCase() });
    expect(tab.status.user?.name).toBe(world.ann.name);
  });

  const FAULT = new InjectionToken<() => Promise<string>>('fault');
  for (const [title, fault] of Object.entries({
    rejects: () => Promise.reject(new Error('Down')),
    'never settles': () => new Promise(() => undefined),
    'returns no token': async () => 'two\nlines',
    'returns null': async () => null,
  })) {
    it(`takes a function that ${title} for an outage, not for a wrong password`, async () => {
      await world.device.meet(world.ann);
      const tab = await world.device.open({
        config: { loginTimeoutMs: 500 },
        features: [withTokenAuth({ login: () => inject(FAULT)(), refresh: () => inject(FAULT)() })],
        providers: [{ provide: FAULT, useValue: fault }],
      });
      await tab.login(world.ann);
      await tab.reaches({ login: 'LOGGED_IN', connection: 'OFFLINE' });
    });
  }
});
