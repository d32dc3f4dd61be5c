import { randomBytes } from 'node:crypto';
import { expect } from '@playwright/test';
import type { Device } from './support/device';
import { test } from './support/fixtures';
import { arrives, notes } from './support/server';
import type { Tab } from './support/tab';

const ROOM = 1_000_000;

/** Random, because the browser compresses what it stores. */
const moreThanFits = () =>
  notes(4).map((note) => ({ ...note, text: randomBytes(ROOM).toString('base64') }));

/** Chrome remembers the room that it has found, so this must come before the app first starts. */
async function limitStorage({ context }: Device, url: string) {
  const page = await context.newPage();
  await page.goto(`${url}/main.js`);
  const devTools = await context.newCDPSession(page);
  const { origin } = new URL(url);
  await devTools.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: ROOM });
  return () => devTools.send('Storage.overrideQuotaForOrigin', { origin });
}

async function evict(tab: Tab) {
  const { origin } = new URL(tab.page.url());
  const devTools = await tab.devTools();
  await devTools.send('Storage.clearDataForOrigin', { origin, storageTypes: 'indexeddb' });
}

for (const [title, features] of Object.entries({ plain: {}, encrypted: { withEncryption: {} } })) {
  test.describe(`with ${title} data`, () => {
    test('a full disk fails the copy of an existing database, until there is room', async ({
      launchOnDisk,
      site,
      ann,
      harnessUrl,
    }) => {
      const device = await launchOnDisk();
      const makeRoom = await limitStorage(device, harnessUrl);
      const tab = await device.open({ features: { ...features, withExistingDatabase: 'old' } });
      // It fits once, but not twice.
      const docs = notes(6).map((note) => ({
        ...note,
        text: randomBytes(ROOM / 12).toString('base64'),
      }));
      await tab.page.evaluate(async (docs) => (await plainPouch('old')).bulkDocs(docs), docs);

      expect(await tab.login(ann)).toBe('LOGGED_OUT');
      expect(await tab.status()).toMatchObject({ problem: 'storage', verifying: false });

      await makeRoom();
      await tab.loginAndSync(ann);
      for (const { _id, text } of docs) expect((await site.getDoc(_id)).text).toBe(text);
      expect(await tab.page.evaluate(() => checkExisting())).toMatchObject({
        state: 'safe-to-delete',
      });
    });

    test('a full disk fails a first login, and then a sync, until there is room', async ({
      launchOnDisk,
      site,
      ann,
      harnessUrl,
    }) => {
      const device = await launchOnDisk();
      const makeRoom = await limitStorage(device, harnessUrl);
      const tab = await device.open({ features });
      const stored = await site.putDocs(moreThanFits());

      expect(await tab.login(ann)).toBe('LOGGED_OUT');
      expect(await tab.status()).toMatchObject({ problem: 'storage', verifying: false });

      await site.putDocs(stored.map(({ id, rev }) => ({ _id: id, _rev: rev, _deleted: true })));
      await tab.loginAndSync(ann);
      await tab.edit('small');
      await site.putDocs(moreThanFits());
      expect(await tab.sync()).toBe('storage');
      expect(await tab.status()).toMatchObject({ login: 'LOGGED_IN', sync: 'FAILED' });
      await arrives(site, 'small');

      await makeRoom();
      await tab.settles();
      expect(await tab.ids()).toHaveLength(5);
    });

    test('eviction ends the session in all tabs, and the device starts afresh', async ({
      device,
      site,
      ann,
    }) => {
      await site.putDocs(notes(3));
      const tabs = [await device.working(ann, { features }), await device.open({ features })];
      await tabs[1].settles();

      await evict(tabs[0]);

      for (const tab of tabs) await tab.reaches({ login: 'LOGGED_OUT', problem: 'storage' });
      await tabs[1].loginAndSync(ann);
      await tabs[0].settles();
      for (const tab of tabs) expect(await tab.ids()).toHaveLength(3);
    });
  });
}

test('a device evicted while the app was closed is initial again', async ({
  device,
  site,
  ann,
  harnessUrl,
}) => {
  await site.putDocs(notes(3));
  const tab = await device.working(ann);
  const url = tab.page.url();
  await tab.page.goto(`${harnessUrl}/main.js`);
  await evict(tab);
  await site.goOffline();

  await tab.load(url);

  expect(await tab.status()).toMatchObject({ login: 'LOGGED_OUT', sync: 'UNSYNCED' });
  expect(await tab.login(ann)).toBe('LOGGED_OUT');
  await site.goOnline();
  await tab.settles();
  expect(await tab.ids()).toHaveLength(3);
});
