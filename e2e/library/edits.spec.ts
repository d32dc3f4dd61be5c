import { expect } from '@playwright/test';
import { test } from './support/fixtures';
import { arrives, notes, requests, serverIds } from './support/server';
import { PATIENCE } from './support/tab';

test('the count of waiting edits outlives a reload and a crash', async ({ device, site, ann }) => {
  await site.putDocs(notes(5));
  let tab = await device.working(ann);
  await site.goOffline();
  for (const id of ['a', 'b', 'c']) await tab.edit(id);

  await tab.load();
  expect(await tab.status()).toMatchObject({ login: 'LOGGED_IN', pendingChanges: 3 });
  await tab.kill();
  tab = await device.open();
  expect(await tab.status()).toMatchObject({ login: 'LOGGED_IN', pendingChanges: 3 });

  await site.goOnline();
  await tab.settles();
  expect(await serverIds(site)).toHaveLength(8);
});

test('a refused edit is listed across reloads until it is settled', async ({
  device,
  site,
  ann,
}) => {
  await site.setValidator('function (doc) { if (doc.bad) throw { forbidden: "No." }; }');
  const tab = await device.working(ann);
  const bad = ['discarded', 'edited', 'retried'];
  for (const id of ['a', ...bad, 'z']) await tab.edit(id, { bad: bad.includes(id) });
  await tab.sync();
  expect(await serverIds(site)).toEqual(['a', 'z']);

  await tab.load();
  const { refused } = await tab.status();
  expect(refused.map(({ id, reason }) => id + reason).sort()).toEqual(bad.map((id) => `${id}No.`));

  await tab.edit('edited', { bad: false });
  await tab.page.evaluate(() => session.discardRefused('discarded'));
  await site.setValidator(undefined);
  await tab.page.evaluate(() => session.retryRefused('retried'));
  await tab.sync();
  await tab.load();
  expect(await tab.status()).toMatchObject({ refused: [], pendingChanges: 0 });
  expect(await serverIds(site)).toEqual(['a', 'edited', 'retried', 'z']);
  expect(await tab.ids()).toEqual(['a', 'edited', 'retried', 'z']);
});

test("uploads shrink to a proxy's cap, and only a huge document is refused", async ({
  device,
  site,
  ann,
}) => {
  await site.addFault({ action: { type: 'cap-request', bytes: 1_000_000 } });
  const tab = await device.working(ann);

  await tab.page.evaluate(async (ids) => {
    const docs = ids.map((note) => ({ ...note, text: 'x'.repeat(100_000) }));
    await session.getDatabase().bulkDocs([{ _id: 'huge', text: 'x'.repeat(8_100_000) }, ...docs]);
  }, notes(40));

  expect(await tab.sync()).toBe('synced');
  expect(await tab.status()).toMatchObject({ pendingChanges: 0, refused: [{ id: 'huge' }] });
  expect(await serverIds(site)).toHaveLength(40);
});

test('a first sync cut by a reload resumes where it stopped', async ({ device, site, ann }) => {
  await site.putDocs(notes(200));
  const match = { path: '_changes' };
  const stall = await site.addFault({ match, skip: 3, action: { type: 'silence' } });
  const tab = await device.open({ config: { maxBatchSize: 20 } });
  tab.login(ann).catch(() => undefined);
  await tab.reaches({ progress: { done: 60 } });
  await expect.poll(stall.hits, PATIENCE).toBe(1);

  await tab.load();
  await site.goOffline();
  expect(await tab.login(ann)).toBe('LOGGED_OUT');
  expect(await tab.status()).toMatchObject({ problem: 'first-login-needs-connection' });
  await tab.logout();
  await Promise.all([site.goOnline(), stall.remove(), site.clearRequests()]);
  await tab.loginAndSync(ann);

  expect(await tab.ids()).toHaveLength(200);
  // Seven pages were left, and the reload may have come before the third was ticked off.
  expect((await requests(site, /include_docs=true/)).length).toBeLessThanOrEqual(8);
});

test('two devices keep both sides of a conflict, and one resolves it', async ({
  device,
  otherDevice,
  site,
  ann,
  bob,
}) => {
  await site.putDocs([{ _id: 'note' }]);
  const tabs = [await device.working(ann), await otherDevice.working(bob)];
  await site.goOffline();
  await tabs[0].edit('note', { text: 'ann' });
  await tabs[1].edit('note', { text: 'bob' });
  await site.goOnline();
  for (const tab of tabs) await tab.reaches({ conflicts: ['note'] });

  await tabs[1].page.evaluate(() =>
    session.resolveConflict('note', (versions) => ({
      text: String(versions.map(({ text }) => text).sort()),
    })),
  );

  await arrives(site, 'note', { text: 'ann,bob' });
  for (const tab of tabs) await tab.reaches({ conflicts: [] });
  expect(await tabs[0].get('note')).toMatchObject({ text: 'ann,bob' });
});

test('a Mango index stays on the device', async ({ device, site, ann }) => {
  const tab = await device.working(ann);
  await tab.edit('note', { rank: 1 });

  const { docs } = await tab.page.evaluate(async () => {
    await session.getDatabase().createIndex({ index: { fields: ['rank'] } });
    return session.getDatabase().find({ selector: { rank: { $gt: 0 } }, sort: ['rank'] });
  });

  expect(docs).toHaveLength(1);
  expect(await tab.sync()).toBe('synced');
  await tab.load();
  expect(await tab.status()).toMatchObject({ pendingChanges: 0, refused: [] });
  expect((await site.db('GET', '_all_docs')).rows).toMatchObject([{ id: 'note' }]);
});
