import { withIdleLock } from 'ngx-offline-session';
import { until } from './support/until';
import { useWorld } from './support/world';

const MINUTE = 60_000;
const DAY = 1_440 * MINUTE;

describe('guessing offline', () => {
  const world = useWorld();

  async function guessFiveTimes() {
    await world.device.meet(world.ann);
    await world.site.goOffline();
    const tab = await world.device.open();
    for (let n = 0; n < 5; n++) await tab.login({ ...world.ann, password: `guess ${n}` });
    return tab;
  }

  it('earns a wait that grows and outlives a reload', async () => {
    const { device, ann } = world;
    await guessFiveTimes();
    const tab = await device.reload();
    expect([await tab.login(ann), tab.code]).toEqual(['LOGIN_FAILED', 'throttled']);
    device.clock.offset = 31_000;
    await tab.login({ ...ann, password: 'one more' });
    device.clock.offset = 62_000;
    expect([await tab.login(ann), tab.code]).toEqual(['LOGIN_FAILED', 'throttled']);
    device.clock.offset = 100_000;
    expect(await tab.login(ann)).toBe('LOGGED_IN');
    await tab.login({ ...ann, password: 'a slip' });
    expect(await tab.login(ann)).toBe('LOGGED_IN');
  });

  it('never blocks a login that the server accepts, even if the sync fails', async () => {
    const tab = await guessFiveTimes();
    await tab.session.logout();
    await world.site.addFault({ match: { path: '_changes' }, action: { type: 'reset' } });
    await world.site.goOnline();
    expect(await tab.login(world.ann)).toBe('LOGGED_IN');
  });

  it('does not lock a user out for as long as the clock was set back', async () => {
    const tab = await guessFiveTimes();
    world.device.clock.offset = -DAY;
    expect([await tab.login(world.ann), tab.code]).toEqual(['LOGIN_FAILED', 'throttled']);
    world.device.clock.offset += 31_000;
    expect(await tab.login(world.ann)).toBe('LOGGED_IN');
  });
});

describe('a limit on days offline', () => {
  const world = useWorld({ config: { maxOfflineDays: 7, keepSessionMs: Infinity } });

  it('shuts the user out until the server confirms them, and deletes nothing', async () => {
    const { device, site, ann } = world;
    const tab = await world.working();
    await site.goOffline();
    await tab.edit('unsent');
    await tab.session.logout();
    device.clock.offset = 6 * DAY;
    expect(await tab.login(ann)).toBe('LOGGED_IN');
    device.clock.offset = 8 * DAY;
    tab.browser.setVisible(true);
    await tab.reaches({ login: 'LOGGED_OUT', problem: 'offline-too-long' });
    expect([await tab.login(ann), tab.code]).toEqual(['LOGIN_FAILED', 'offline-too-long']);
    await site.goOnline();
    await tab.reaches({ login: 'LOGGED_IN' });
    await world.arrives('unsent');
  });

  it('applies to a restored session', async () => {
    await world.working();
    world.device.closeTabs();
    world.device.clock.offset = 8 * DAY;
    await (
      await world.device.reload()
    ).reaches({ login: 'LOGGED_OUT', problem: 'offline-too-long' });
  });

  for (const [seen, setTo] of [
    [8, 1],
    [6, 1],
    [0, -30],
  ]) {
    it(`is not fooled by a clock set back from day ${seen} to day ${setTo}`, async () => {
      await world.device.meet(world.ann);
      await world.site.goOffline();
      const tab = await world.device.open();
      world.device.clock.offset = seen * DAY;
      await tab.login(world.ann);
      await tab.session.logout();
      world.device.clock.offset = setTo * DAY;
      expect([await tab.login(world.ann), tab.code]).toEqual(['LOGIN_FAILED', 'offline-too-long']);
    });
  }
});

describe('withIdleLock', () => {
  const world = useWorld({ features: [withIdleLock({ afterMs: 10 * MINUTE })] });

  it('counts use in any tab, then ends the session in all, and keeps the data', async () => {
    const { device } = world;
    const tabs = [await world.working(), await device.open()];
    await tabs[0].edit('note');
    device.clock.offset = 9 * MINUTE;
    tabs[1].browser.emit('keydown');
    device.clock.offset = 18 * MINUTE;
    tabs[0].browser.setVisible(true);
    expect(tabs[0].session.isLoggedIn()).toBeTrue();

    device.clock.offset = 20 * MINUTE;
    for (const tab of tabs) await tab.reaches({ login: 'LOGGED_OUT', problem: 'idle-locked' });
    await until(async () => (await world.cookieOwner()) === null);
    await tabs[0].login(world.ann);
    expect(await tabs[0].ids()).toEqual(['note']);
  });

  it('is not put off by the touch that wakes the device', async () => {
    const tab = await world.working();
    world.device.clock.offset = 60 * MINUTE;
    tab.browser.emit('pointerdown');
    expect(tab.session.isLoggedIn()).toBeFalse();
  });

  it('is not put off by closing the app', async () => {
    await world.working();
    world.device.closeTabs();
    world.device.clock.offset = 11 * MINUTE;
    expect((await world.device.reload()).session.isLoggedIn()).toBeFalse();
  });
});
