import { expect } from '@playwright/test';
import { browserFlags, findBrowser } from '../../tools/browser.mjs';
import { test } from './support/fixtures';
import { logins } from './support/server';

const INSECURE_HOST = 'tablet.test';

test.use({
  launchOptions: {
    executablePath: findBrowser(),
    args: [...browserFlags, `--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1`],
  },
});

test('a cookie dropped across sites is reported as that', async ({
  device,
  site,
  ann,
  harnessUrl,
}) => {
  // To a browser, localhost and 127.0.0.1 are two sites.
  const tab = await device.open({ url: harnessUrl.replace('127.0.0.1', 'localhost') });

  expect(await tab.login(ann)).toBe('LOGGED_OUT');

  const hint = expect.stringContaining('one site');
  expect(await tab.status()).toMatchObject({
    problem: 'cookie-blocked',
    message: hint,
    verifying: false,
  });
  // The login, and one renewal.
  expect((await logins(site)).map(({ status }) => status)).toEqual([200, 200]);
});

test('a server without CORS counts as offline, with a hint', async ({ device, site, ann }) => {
  await site.addFault({ action: { type: 'no-cors' } });
  const tab = await device.open();

  expect(await tab.login(ann)).toBe('LOGGED_OUT');

  const hint = expect.stringContaining('CORS');
  expect(await tab.status()).toMatchObject({ connection: 'OFFLINE', message: hint });
  await site.clearFaults();
  await tab.settles();
});

test('a page on plain http says so and sends no password', async ({
  device,
  site,
  ann,
  harnessUrl,
}) => {
  const tab = await device.open({ url: harnessUrl.replace('127.0.0.1', INSECURE_HOST) });
  expect(await tab.page.evaluate(() => isSecureContext)).toBe(false);

  expect(await tab.login(ann)).toBe('LOGIN_FAILED');

  expect(await tab.status()).toMatchObject({ problem: 'insecure-context' });
  await tab.logout();
  expect(await site.requests()).toEqual([]);
});
