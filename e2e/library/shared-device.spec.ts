import { expect } from '@playwright/test';
import { test } from './support/fixtures';
import { arrives, requests, serverIds } from './support/server';
import { PATIENCE } from './support/tab';

test("Ann's other tabs, a frozen one too, send nothing as Bob", async ({
  device,
  site,
  ann,
  bob,
}) => {
  const [frozen, awake, inUse] = [
    await device.working(ann),
    await device.open(),
    await device.open(),
  ];
  await site.goOffline();
  await frozen.edit('from ann');
  await frozen.reaches({ pendingChanges: 1, connection: 'OFFLINE' });
  const thaw = await frozen.freeze();

  await inUse.logout();
  await awake.reaches({ login: 'LOGGED_OUT', user: undefined });
  await site.goOnline();
  await inUse.loginAndSync(bob);
  await thaw();

  for (const tab of [frozen, awake]) {
    await tab.reaches({ user: bob.name });
    expect(await tab.sync()).toBe('synced');
    expect(await tab.ids()).toEqual([]);
  }
  expect(await serverIds(site)).toEqual([]);
});

test('a logout offline holds across a reload, and clears the cookie later', async ({
  device,
  site,
  ann,
}) => {
  const tab = await device.working(ann);
  const cookies = async () => (await device.context.cookies()).filter(({ value }) => value);
  await site.goOffline();
  await tab.logout();
  await tab.page.close();
  expect(await cookies()).toMatchObject([{ name: 'AuthSession' }]);

  await site.goOnline();
  const reloaded = await device.open();

  await expect.poll(cookies, PATIENCE).toEqual([]);
  expect(await reloaded.status()).toMatchObject({ login: 'LOGGED_OUT' });
});

test("Ann's offline edit waits unseen through Bob's turn and a restart", async ({
  launchOnDisk,
  site,
  ann,
  bob,
}) => {
  const device = await launchOnDisk();
  let tab = await device.working(bob);
  await tab.loginAndSync(ann);
  await site.goOffline();
  await tab.edit('from ann');
  await tab.logout();
  await device.context.close();

  tab = await (await launchOnDisk()).open();
  expect(await tab.login(bob)).toBe('LOGGED_IN');
  await site.goOnline();
  await tab.settles();
  expect([await tab.ids(), await serverIds(site)]).toEqual([[], []]);

  await tab.loginAndSync(ann);
  await arrives(site, 'from ann');
  expect(await requests(site, /_bulk_docs/)).toMatchObject([{ user: ann.name }]);
});

test('two tabs that log in at the same moment end with one user', async ({ device, ann, bob }) => {
  const tabs = [await device.working(ann), await device.open()];
  await tabs[1].loginAndSync(bob);
  const users = async () =>
    new Set(await Promise.all(tabs.map(async (tab) => (await tab.status()).user)));

  for (let round = 0; round < 5; round++) {
    await tabs[0].logout();
    await tabs[1].reaches({ login: 'LOGGED_OUT' });
    await Promise.all([tabs[0].login(ann), tabs[1].login(bob)]);

    for (const tab of tabs) await tab.settles();
    await expect.poll(users, PATIENCE).toHaveProperty('size', 1);
  }
});

test('a login straight after a logout is not undone by the other tabs', async ({ device, ann }) => {
  const tabs = [await device.working(ann), await device.open(), await device.open()];

  for (let round = 0; round < 15; round++) {
    for (const tab of tabs) await tab.settles();
    const result = await tabs[0].page.evaluate(({ name, password }) => {
      void session.logout();
      return session.login(name, password);
    }, ann);
    expect(result).toBe('LOGGED_IN');
  }
});
