import { Location } from '@angular/common';
import { provideLocationMocks } from '@angular/common/testing';
import { inject, PLATFORM_ID, provideEnvironmentInitializer } from '@angular/core';
import { mapToCanActivate, provideRouter, Router, type Routes } from '@angular/router';
import { LoggedInGuard, loggedInGuard, roleGuard, safeReturnUrl } from 'ngx-offline-session';
import { deferred, until } from './support/until';
import { useWorld } from './support/world';

describe('the guards', () => {
  const world = useWorld();
  const page = (path: string, extras = {}) => ({ path, children: [], ...extras });
  const ROUTES: Routes = [
    page('login'),
    page('public'),
    page('activate', { canActivate: [loggedInGuard] }),
    { path: 'child', canActivateChild: [loggedInGuard], children: [page('')] },
    page('match', { canMatch: [loggedInGuard] }),
    page('class', { canActivate: mapToCanActivate([LoggedInGuard]) }),
    page('admin', { canActivate: [roleGuard('admin', 'owner')] }),
    page('field', { canActivate: [roleGuard('admin', 'field')] }),
    page('either', { canMatch: [roleGuard('admin')] }),
    { path: 'either', redirectTo: 'public' },
    page('', { pathMatch: 'full' }),
  ];

  async function open(routes = ROUTES, config = {}) {
    const providers = [provideRouter(routes), provideLocationMocks()];
    const tab = await world.device.open({ providers, config });
    const router = tab.app.injector.get(Router);
    const go = (url: string) => router.navigateByUrl(url).then(() => router.url);
    return { tab, router, go };
  }

  for (const [title, canLeave] of Object.entries({
    refuses: () => false,
    'never answers': () => new Promise<boolean>(() => undefined),
  })) {
    it(`leave a page at the logout although its canDeactivate ${title}`, async () => {
      const guard = jasmine.createSpy().and.callFake(canLeave);
      const form = page('form', { canActivate: [loggedInGuard], canDeactivate: [guard] });
      const { tab, router, go } = await open([...ROUTES, form]);
      await tab.login(world.ann);
      await go('/form');
      await tab.session.logout();
      await until(() => router.url.startsWith('/login'));

      await tab.login(world.ann);
      await go('/form');
      void go('/public');
      await until(() => guard.calls.any());
      expect(router.url).toBe('/form');
    });
  }

  for (const path of ['activate', 'child', 'match', 'class', 'field']) {
    it(`of /${path} ask for a login with the way back, and again when the session ends`, async () => {
      const { tab, router, go } = await open();
      const url = `/${path}?q=a%26b#top`;
      const atLogin = `/login?returnUrl=${encodeURIComponent(url)}`;
      expect(await go(url)).toBe(atLogin);
      await tab.login(world.ann);
      expect(await go(url)).toBe(url);
      await tab.session.logout();
      await until(() => router.url === atLogin);
    });
  }

  it('leave a user on a public page when the session ends', async () => {
    const { tab, router, go } = await open();
    await tab.login(world.ann);
    await go('/activate');
    await go('/public');
    await tab.session.logout();
    await tab.app.whenStable();
    expect(router.url).toBe('/public');
  });

  it('wait for the session to be restored', async () => {
    await world.working();
    world.device.closeTabs();
    const plugins = deferred<object[]>();
    const routers = deferred<Router>();
    const opening = world.device.open({
      config: { plugins: () => plugins.promise },
      providers: [
        provideRouter(ROUTES),
        provideLocationMocks(),
        provideEnvironmentInitializer(() => routers.resolve(inject(Router))),
      ],
    });
    const router = await routers.promise;
    const navigated = router.navigateByUrl('/activate');
    await until(router.currentNavigation);
    plugins.resolve([]);
    await Promise.all([opening, navigated]);
    expect(router.url).toBe('/activate');
  });

  it('catch a session that ends while the page is still resolving', async () => {
    const [entered, data] = [deferred(), deferred()];
    const resolve = { data: () => (entered.resolve(), data.promise) };
    const { tab, router, go } = await open([
      page('slow', { canActivate: [loggedInGuard], resolve }),
      ...ROUTES,
    ]);
    await tab.login(world.ann);
    void go('/slow');
    await entered.promise;
    await tab.session.logout();
    data.resolve();
    await until(() => router.url.startsWith('/login'));
    expect(router.url).toContain('slow');
  });

  it('check roles offline, from the ones last seen', async () => {
    await world.device.meet(world.ann);
    await world.site.goOffline();
    const { tab, go } = await open();
    await tab.login(world.ann);
    expect([await go('/field'), await go('/admin'), await go('/either')]).toEqual([
      '/field',
      '/',
      '/public',
    ]);
  });

  it('take a user who has lost a role off its page', async () => {
    const { tab, router, go } = await open(ROUTES, { forbiddenUrl: '/public' });
    await tab.login(world.ann);
    await go('/field');
    await world.site.setRoles(world.ann.name, []);
    await tab.session.sync();
    await until(() => router.url !== '/field');
    expect(router.url).toBe('/public');
  });

  it('do not go in circles when the fallback is guarded too', async () => {
    const { tab, go } = await open([
      {
        path: '',
        canMatch: [loggedInGuard],
        canActivate: [roleGuard('admin')],
        children: [page('a'), page('')],
      },
      page('login'),
    ]);
    expect(await go('/a')).toBe('/login?returnUrl=%2Fa');
    await tab.login(world.ann);
    expect(await go('/a')).toContain('/login');
  });

  it('name the setting when the login URL falls through to a guarded page', async () => {
    const { go } = await open([
      page('', { canActivate: [loggedInGuard] }),
      { path: '**', redirectTo: '' },
    ]);
    await expectAsync(go('/login')).toBeRejectedWithError(/"loginUrl" must lead to a route/);
  });

  it('show no page on a server, and leave the URL for the browser to decide on', async () => {
    const server = { provide: PLATFORM_ID, useValue: 'server' };
    const providers = [provideRouter(ROUTES), provideLocationMocks(), server];
    const { injector } = (await world.device.open({ providers })).app;
    const router = injector.get(Router);
    injector.get(Location).go('/activate?q=1');
    expect(await router.navigateByUrl('/activate?q=1')).toBeTrue();
    expect(injector.get(Location).path()).toBe('/activate?q=1');
    expect(ROUTES.map(({ path }) => path)).not.toContain(
      router.routerState.snapshot.root.firstChild!.routeConfig!.path,
    );
  });
});

describe('safeReturnUrl', () => {
  it("takes only this app's routes", () => {
    const foreign = [
      '//example.org',
      '/\\example.org',
      '/\t/example.org',
      'https://example.org',
      'javascript:0',
      '',
      null,
    ];
    expect(foreign.map(safeReturnUrl).filter((url) => url !== undefined)).toEqual([]);
    expect(safeReturnUrl('/notes/1?tab=//x#y')).toBe('/notes/1?tab=//x#y');
  });
});
