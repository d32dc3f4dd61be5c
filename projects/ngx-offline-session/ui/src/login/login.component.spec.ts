import { provideLocationMocks } from '@angular/common/testing';
import { ChangeDetectionStrategy, Component, PLATFORM_ID, signal } from '@angular/core';
import { provideRouter, Router, RouterOutlet, withComponentInputBinding } from '@angular/router';
import { LoginComponent, provideSessionTexts, type SessionTexts } from 'ngx-offline-session/ui';
import { until } from '../../../specs/support/until';
import { LOGINS, notes, useWorld } from '../../../specs/support/world';
import { mount } from '../../specs/mount';

@Component({
  imports: [RouterOutlet],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: '<router-outlet />',
})
// eslint-disable-next-line @typescript-eslint/no-extraneous-class
class Shell {}

describe('LoginComponent', () => {
  const world = useWorld();

  async function openAt(url: string, data = {}) {
    const routes = [
      { path: 'login', component: LoginComponent, data },
      { path: 'notes/:id', children: [] },
      { path: 'closed', canActivate: [() => false], children: [] },
      { path: '', children: [] },
    ];
    const providers = [provideRouter(routes, withComponentInputBinding()), provideLocationMocks()];
    const tab = await world.device.open({ providers });
    const page = mount(tab, Shell);
    const router = tab.app.injector.get(Router);
    await router.navigateByUrl(url);
    const destination = () => until(() => !router.url.startsWith('/login') && router.url);
    return { tab, page, destination };
  }

  for (const [query, expected] of [
    ['returnUrl=%2Fnotes%2F7%3Fa%3D1', '/notes/7?a=1'],
    ['returnUrl=//example.org', '/'],
    ['returnUrl=https://example.org/notes/7', '/'],
    ['returnUrl=/no-such-route', '/'],
    ['returnUrl=/closed', '/'],
    ['returnUrl=/login', '/'],
    ['defaultUrl=//example.org', '/'],
  ]) {
    it(`goes to ${expected} after a login with ${query}`, async () => {
      const { page, destination } = await openAt(`/login?${query}`);
      await page.logIn(world.ann);
      expect(await destination()).toBe(expected);
    });
  }

  it('goes to the default URL when another tab logs in', async () => {
    const { destination } = await openAt('/login', { defaultUrl: '/notes/1' });
    await (await world.device.open()).login(world.ann);
    expect(await destination()).toBe('/notes/1');
  });

  it('says "checking", and never "wrong", while a new password is with the server', async () => {
    await world.device.meet(world.ann);
    await world.site.setPassword(world.ann.name, 'new');
    const held = await world.site.addFault({ match: LOGINS, action: { type: 'hold' } });
    const { tab, page, destination } = await openAt('/login');
    const alerts = page.record('[role=alert]');
    await page.logIn({ ...world.ann, password: 'new' });
    await tab.reaches({ login: 'LOGIN_FAILED' });
    await page.shows('[role=status]', 'Checking…');
    await held.remove();
    expect(await destination()).toBe('/');
    expect(alerts).toEqual([]);
  });

  it('sends a password once, however often the button is pressed', async () => {
    const { page } = await openAt('/login');
    await page.logIn({ ...world.ann, password: 'wrong' });
    await until(async () => (await world.logins()).length > 0);
    await page.shows('[role=alert]', 'The name or password is wrong');
    expect(page.query('[name=password]')!.ariaInvalid).toBe('true');

    const held = await world.site.addFault({ match: LOGINS, action: { type: 'hold' } });
    await page.click('[type=submit]');
    await until(held.hits);
    await page.click('[type=submit]');
    await held.remove();
    await page.shows('[role=alert]', 'The name or password is wrong');
    expect((await world.logins()).length).toBe(2);
  });

  it('shows the progress of the first sync', async () => {
    await world.site.putDocs(notes(30));
    const match = { path: '/_changes' };
    const held = await world.site.addFault({ match, skip: 2, action: { type: 'hold' } });
    const tab = await world.device.open({ config: { maxBatchSize: 10 } });
    const page = mount(tab, LoginComponent);
    await page.logIn(world.ann);
    await page.shows('nos-progress', 'of 30 records');
    expect(page.query<HTMLProgressElement>('progress')!.value).toBeLessThan(1);
    await held.remove();
    await until(() => !page.query('progress') && tab.session.isLoggedIn());
    await until(() => page.query('[name=password]')!.value === '');
  });

  it('explains an empty form, and puts the cursor where something is missing', async () => {
    const { page } = await openAt('/login');
    await page.logIn({ name: 'ann', password: '' });
    await page.shows('[role=alert]', 'Enter a name and a password');
    expect(document.activeElement).toBe(page.query('[name=password]'));
  });

  it('offers the known users, unless told not to', async () => {
    await world.device.meet(world.ann);
    const { tab, page } = await openAt('/login');
    const discreet = mount(tab, LoginComponent, { hideKnownUsers: true });
    await page.click('.nos-known-user');
    expect(page.query('[name=username]')!.value).toBe(world.ann.name);
    expect(document.activeElement).toBe(page.query('[name=password]'));
    expect(discreet.query('.nos-known-user')).toBeNull();
  });

  it('shows the password on request, and hides it again to submit', async () => {
    const { page } = await openAt('/login');
    await page.click('[aria-label="Show password"]');
    await page.find('[name=password][type=text]');
    await page.click('[type=submit]');
    expect((await page.find('[type=password]')).autocomplete).toBe('current-password');
  });

  it('forgets a password that has been left for two minutes, also across sleep', async () => {
    await world.site.goOffline();
    const { page } = await openAt('/login');
    await page.logIn(world.ann);
    await page.shows('[role=alert]', 'connection');
    const start = Date.now();
    const now = spyOn(Date, 'now');
    const afterSleep = (ms: number) => {
      now.and.returnValue(start + ms);
      document.dispatchEvent(new Event('visibilitychange'));
      return page.query('[name=password]')!.value;
    };
    expect([afterSleep(60_000), afterSleep(120_000)]).toEqual([world.ann.password, '']);

    const timers = spyOn(window, 'setTimeout').and.callThrough();
    await page.fill('password', 'typed');
    (timers.calls.allArgs().find(([, ms]) => ms === 120_000)![0] as () => void)();
    expect(page.query('[name=password]')!.value).toBe('');
  });

  it('takes texts from the provider, and follows a change of language', async () => {
    const texts = signal<SessionTexts>({ problem: ({ code }) => `<b>${code}</b>` });
    const tab = await world.device.open({ providers: [provideSessionTexts(() => texts)] });
    const page = mount(tab, LoginComponent);
    await page.click('[type=submit]');
    await page.shows('[role=alert]', '<b>invalid-input</b>');
    texts.set({ logIn: 'Anmelden', name: undefined });
    await page.shows('[type=submit]', 'Anmelden');
    expect(page.text('label')).toBe('Name');
  });

  it('cannot be submitted as the server renders it', async () => {
    const providers = [{ provide: PLATFORM_ID, useValue: 'server' }];
    const page = mount(await world.device.open({ providers }), LoginComponent);
    await page.shows('[type=submit]', 'Log in');
    expect(page.query('[type=submit]')!.disabled).toBeTrue();
  });
});
