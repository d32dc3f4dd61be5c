import { expect } from '@playwright/test';
import { test } from './support/fixtures';
import { arrives, listening, logins, notes, requests } from './support/server';

const NO_RETRY = { retryMinMs: 3_600_000, retryMaxMs: 3_600_000, recheckMs: 3_600_000 };

test('an expired cookie is renewed without a word', async ({ device, site, ann }) => {
  const tab = await device.working(ann);
  await site.expireSessions();

  await tab.edit('note');

  await arrives(site, 'note');
  await tab.settles();
  expect((await logins(site)).map(({ status }) => status)).toEqual([200, 200]);
  const states = await tab.page.evaluate(() => emissions.map(({ state }) => state));
  expect(states).not.toContain('FAILED');
});

test('a cookie that expires after a reload waits for the password', async ({
  device,
  site,
  ann,
}) => {
  const tab = await device.working(ann);
  await tab.load();
  await site.expireSessions();
  await tab.edit('note');
  await tab.reaches({
    login: 'LOGGED_IN',
    problem: 'reauthentication-required',
    pendingChanges: 1,
  });

  await tab.page.evaluate((password) => session.reauthenticate(password), ann.password);

  await arrives(site, 'note');
});

for (const event of ['gets a new password', 'is deleted'] as const) {
  test(`a user who ${event} is logged out of all tabs and keeps their data`, async ({
    device,
    site,
    ann,
  }) => {
    const tabs = [await device.working(ann), await device.open()];
    await site.goOffline();
    await tabs[1].edit('note');
    if (event === 'is deleted') await site.deleteUser(ann.name);
    else await site.setPassword(ann.name, 'new');
    await site.goOnline();

    for (const tab of tabs) await tab.reaches({ login: 'LOGIN_FAILED', connection: 'REJECTED' });

    expect((await logins(site)).filter(({ status }) => status === 401)).toHaveLength(1);
    await site.goOffline();
    await tabs[0].load();
    expect(await tabs[0].login(ann)).toBe('LOGIN_FAILED');
    await tabs[0].logout();
    if (event === 'is deleted') {
      const user = { type: 'user', name: ann.name, password: 'new', roles: [] };
      await site.admin('PUT', `_users/org.couchdb.user:${ann.name}`, user);
      await site.setPassword(ann.name, 'new');
    }
    await site.goOnline();
    await tabs[0].loginAndSync({ ...ann, password: 'new' });
    await arrives(site, 'note');
  });
}

test('a socket that goes silent is replaced', async ({ device, site, ann }) => {
  const config = { silenceTimeoutMs: 2_000, recheckMs: NO_RETRY.recheckMs };
  const tab = await device.open({ config });
  await tab.loginAndSync(ann);
  await listening(site);

  await site.silenceOpenRequests();
  await site.putDocs([{ _id: 'note' }]);

  await expect(tab.page.getByTestId('ids')).toHaveText('note');
});

test('a slow download that moves is left alone', async ({ device, site, ann }) => {
  await site.putDocs(notes(10, { text: 'x'.repeat(10_000) }));
  const action = { type: 'throttle', bytesPerSecond: 20_000 } as const;
  await site.addFault({ match: { path: 'include_docs=true' }, action });

  const tab = await device.working(ann, { config: { silenceTimeoutMs: 4_000 } });

  expect(await tab.ids()).toHaveLength(10);
  expect(await requests(site, /include_docs=true/)).toHaveLength(1);
});

test("the browser's online event ends the wait for a retry", async ({ device, site, ann }) => {
  const tab = await device.working(ann, { config: NO_RETRY });
  await listening(site);
  await device.context.setOffline(true);
  await tab.edit('note');
  await tab.reaches({ connection: 'OFFLINE', pendingChanges: 1 });

  await device.context.setOffline(false);

  await arrives(site, 'note');
});

test('edits wait out a server that goes away, never shown as synced', async ({
  device,
  site,
  ann,
}) => {
  const tab = await device.working(ann);
  await listening(site);
  await site.goOffline();
  await tab.reaches({ connection: 'OFFLINE', sync: 'FAILED' });
  await tab.page.evaluate(() => (emissions.length = 0));

  await tab.edit('note');

  expect(await tab.sync()).toBe('unreachable');
  expect(await tab.status()).toMatchObject({ sync: 'FAILED', pendingChanges: 1 });
  expect(await tab.page.evaluate(() => emissions)).toEqual([]);
  await site.goOnline();
  await arrives(site, 'note');
  await tab.settles();
});

for (const event of ['restored from a backup', 'recreated'] as const) {
  test(`a database that is ${event} gets back what it lacks`, async ({ device, site, ann }) => {
    const backup = await site.backup();
    const tab = await device.working(ann);
    await tab.edit('note');
    await tab.sync();
    await tab.page.close();

    await (event === 'recreated' ? site.recreateDatabase() : site.restore(backup));
    await site.putDocs([{ _id: 'later' }]);
    const reopened = await device.open();

    await arrives(site, 'note');
    await expect(reopened.page.getByTestId('ids')).toHaveText('later note');
  });
}
