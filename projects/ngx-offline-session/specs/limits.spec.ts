import { withIdleLock } from 'ngx-offline-session';
import { codeOf, until } from './support/until';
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

  it('is lifted only by the database, and not by an account that has lost its access', async () => {
    const { device, site, ann } = world;
    await device.meet(ann);
    await site.setMembers(['somebody else']);
    const tab = await device.open();
    device.clock.offset = 6 * DAY;
    await tab.login(ann);
    await tab.reaches({ login: 'LOGGED_IN', problem: 'no-access' });
    await tab.session.logout();
    device.clock.offset = 8 * DAY;
    expect(await tab.login(ann)).toBe('LOGIN_FAILED');
    await tab.reaches({ login: 'LOGIN_FAILED', problem: 'no-access' });
    await site.setMembers([ann.name]);
    expect(await tab.login(ann)).toBe('LOGGED_IN');
  });

  it('notices a clock that is set back after somebody else has used the device', async () => {
    const { device, site, ann } = world;
    await device.meet(ann);
    device.clock.offset = 30 * DAY;
    await device.meet(await site.addUser());
    await site.goOffline();
    device.clock.offset = DAY;
    const tab = await device.open();
    expect([await tab.login(ann), tab.code]).toEqual(['LOGIN_FAILED', 'offline-too-long']);
  });

  for (const [title, wrongBy] of [
    ['1970', -Date.now()],
    ['a month ahead', 30 * DAY],
  ] as const) {
    it(`goes on counting when a date of ${title} is corrected during a session`, async () => {
      const { device, site, ann } = world;
      device.clock.offset = wrongBy;
      const tab = await world.working();
      await site.goOffline();
      device.clock.offset = 0;
      tab.browser.setVisible(true);
      await tab.session.listUsers();
      expect(await codeOf(tab.session.sync())).toBe('unreachable');
      device.clock.offset = 6 * DAY;
      expect(await tab.login(ann)).toBe('LOGGED_IN');
      device.clock.offset = 8 * DAY;
      tab.browser.setVisible(true);
      await tab.reaches({ login: 'LOGGED_OUT', problem: 'offline-too-long' });
    });
  }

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

describe('a restored session whose account has been deleted', () => {
  const world = useWorld({ config: { keepSessionMs: Infinity } });

  it('ends three days after the server first asked for the password, and keeps the data', async () => {
    const { device, site, ann } = world;
    await world.working();
    device.closeTabs();
    await site.deleteUser(ann.name);
    let tab = await device.reload();
    await tab.reaches({ login: 'LOGGED_IN', problem: 'reauthentication-required' });
    await tab.edit('unsent');
    device.clock.offset = 2 * DAY;
    tab = await device.reload();
    await tab.reaches({ login: 'LOGGED_IN', problem: 'reauthentication-required' });
    device.clock.offset = 4 * DAY;
    await tab.reaches({ login: 'LOGGED_OUT', problem: 'reauthentication-required' });
    expect(await codeOf(tab.session.removeUser(ann.name))).toBe('unsent-edits');
  });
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

  for (const [title, wrongBy] of [
    ['1970', -Date.now()],
    ['an hour ahead', 60 * MINUTE],
  ] as const) {
    it(`keeps a session in use, and still locks later, if a clock at ${title} is corrected`, async () => {
      const { device } = world;
      device.clock.offset = wrongBy;
      const [tab, hidden] = [await world.working(), await device.open()];
      hidden.browser.setVisible(false);
      device.clock.offset = 0;
      hidden.browser.setVisible(false);
      tab.browser.emit('keydown');
      hidden.browser.setVisible(true);
      expect([tab.session.isLoggedIn(), hidden.session.isLoggedIn()]).toEqual([true, true]);
      device.clock.offset = 11 * MINUTE;
      await tab.reaches({ login: 'LOGGED_OUT', problem: 'idle-locked' });
    });
  }

  it('is not put off by a clock that is set back while the page is hidden', async () => {
    const tab = await world.working();
    tab.browser.setVisible(false);
    world.device.clock.offset = -60 * MINUTE;
    tab.browser.setVisible(true);
    expect(tab.session.isLoggedIn()).toBeFalse();
  });

  it('is not put off by closing the app', async () => {
    await world.working();
    world.device.closeTabs();
    world.device.clock.offset = 11 * MINUTE;
    expect((await world.device.reload()).session.isLoggedIn()).toBeFalse();
  });
});
