import { expect } from '@playwright/test';
import { test } from './support/fixtures';
import { arrives, listening, openFeeds } from './support/server';
import { PATIENCE, type Tab } from './support/tab';

/** So that only the browser's lock, and no tab's impatience, moves the lead. */
const PATIENT = { tabTimeoutMs: 600_000 };
const encrypted = { features: { withEncryption: {} }, config: PATIENT };

async function leaders(tabs: Tab[]) {
  const leading = await Promise.all(tabs.map((tab) => tab.leads()));
  return tabs.filter((_, index) => leading[index]);
}

test('eight tabs hold one feed and one status as leaders close and crash', async ({
  device,
  site,
  ann,
}) => {
  let tabs = [await device.working(ann, { config: PATIENT })];
  while (tabs.length < 8) tabs.push(await device.open({ config: PATIENT }));

  for (const end of ['close', 'crash'] as const) {
    await listening(site);
    const [leader, ...rivals] = await leaders(tabs);
    expect(rivals).toEqual([]);
    tabs = tabs.filter((tab) => tab !== leader);
    // The tab that took the password is the first to go, so its heirs must have been given it.
    await site.expireSessions();
    await (end === 'close' ? leader.page.close() : leader.kill());

    await tabs.at(-1)!.edit(end);
    await arrives(site, end);
  }

  await listening(site);
  for (const tab of tabs) await expect(tab.page.getByTestId('ids')).toHaveText('close crash');
  await site.goOffline();
  await tabs[3].edit('waiting');
  for (const tab of tabs) await tab.reaches({ connection: 'OFFLINE', pendingChanges: 1 });
  expect(
    new Set(await Promise.all(tabs.map(async (tab) => JSON.stringify(await tab.status())))).size,
  ).toBe(1);
  expect(await openFeeds(site)).toBe(0);
});

for (const [title, setup] of Object.entries({ plain: { config: PATIENT }, encrypted })) {
  test(`a tab hears of ${title} changes from another tab and from the server`, async ({
    device,
    site,
    ann,
  }) => {
    const [first, second] = [await device.working(ann, setup), await device.open(setup)];
    const heard = await second.page.evaluateHandle(() => {
      const texts: unknown[] = [];
      const options = { live: true, include_docs: true };
      session
        .getDatabase()
        .changes(options)
        .on('change', ({ doc }) => texts.push(doc!['text']));
      return texts;
    });

    await first.edit('local', { text: 'from the tab' });
    await site.putDocs([{ _id: 'remote', text: 'from the server' }]);

    await expect
      .poll(() => heard.jsonValue(), PATIENCE)
      .toEqual(['from the tab', 'from the server']);
  });
}

test('a frozen leader does not hold up the tab in use', async ({ device, site, ann }) => {
  const tabs = [await device.working(ann), await device.open()];
  await tabs[1].settles();
  await listening(site);
  const [leader, inUse] = (await tabs[0].leads()) ? tabs : tabs.toReversed();
  const thaw = await leader.freeze();

  await inUse.edit('note');

  expect(await inUse.sync()).toBe('synced');
  expect(await inUse.leads()).toBe(true);
  await arrives(site, 'note');
  await thaw();
  await expect(leader.page.getByTestId('ids')).toHaveText('note');
  await leader.settles();
  await listening(site);
});

test('the key passes from tab to tab, and goes with the last', async ({ device, site, ann }) => {
  const first = await device.working(ann, encrypted);
  await site.goOffline();
  await first.edit('note', { text: 'secret' });

  const second = await device.open(encrypted);
  await first.page.close();
  const third = await device.open(encrypted);
  await second.page.close();

  expect(await third.get('note')).toMatchObject({ text: 'secret' });
  await third.page.close();
  const alone = await device.open({ features: encrypted.features });
  expect(await alone.status()).toMatchObject({ login: 'LOGGED_OUT' });
  expect(await alone.login(ann)).toBe('LOGGED_IN');
  expect(await alone.get('note')).toMatchObject({ text: 'secret' });
});

test('a tab frozen while it renews the cookie does not hold up the tab in use', async ({
  device,
  site,
  ann,
}) => {
  const config = { loginTimeoutMs: 600_000, tabTimeoutMs: 3_000 };
  const tabs = [await device.working(ann, { config }), await device.open({ config })];
  await tabs[1].settles();
  const match = { method: 'POST', path: '_session' };
  const renewal = await site.addFault({ match, times: 1, action: { type: 'silence' } });
  await site.expireSessions();
  await tabs[1].edit('note');
  await expect.poll(renewal.hits, PATIENCE).toBe(1);

  const [leader] = await leaders(tabs);
  await leader.freeze();

  await arrives(site, 'note');
});
