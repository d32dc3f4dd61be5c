import { chromium, expect as baseExpect, type Page } from '@playwright/test';
import assert from 'node:assert/strict';
import type { TestContext } from 'node:test';
import { browserFlags, findBrowser } from '../browser.mjs';
import type { Site, SiteUser } from '../test-backend/client';

export const expect = baseExpect.configure({ timeout: 30_000 });

/** Gives `work` a page in a new browser, and fails if the page reports an error meanwhile. */
export async function visit(t: TestContext, work: (page: Page) => Promise<void>): Promise<void> {
  const browser = await chromium.launch({ executablePath: findBrowser(), args: browserFlags });
  t.after(() => browser.close());
  const page = await browser.newPage();
  const errors: string[] = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => {
    // The browser logs each 404 and each request that is made offline.
    const isFault = message.type() === 'error' && !/^Failed to load resource/.test(message.text());
    if (isFault) errors.push(message.text());
  });
  await work(page);
  assert.deepEqual(errors, []);
}

export async function logIn(page: Page, { name, password }: SiteUser): Promise<void> {
  // A form from the server is disabled until it is hydrated.
  await expect(page.locator('button[type=submit]')).toBeEnabled();
  await page.locator('[name=username]').fill(name);
  await page.locator('[name=password]').fill(password);
  await page.locator('button[type=submit]').click();
  await expect(page.getByRole('heading', { name: 'Notes' })).toBeVisible();
}

/** From a guarded deep link: a first login, live sync, a login offline, and its edit's upload. */
export async function logInOnlineThenOffline(page: Page, url: string, site: Site): Promise<void> {
  const user = await site.addUser();
  const see = (text: string) => expect(page.getByText(text, { exact: true })).toBeVisible();
  const press = (name: string) => page.getByRole('button', { name, exact: true }).click();

  await site.putDocs([{ _id: 'first-sync' }]);
  await page.goto(url);
  await logIn(page, user);
  await expect(page).toHaveURL(url);
  await see('first-sync');
  await expect.poll(async () => JSON.stringify(await site.requests())).toContain('longpoll');
  await site.putDocs([{ _id: 'live-sync' }]);
  await see('live-sync');
  await press('Await stability');
  await see('Stable');

  await press('Log out');
  await site.goOffline();
  await logIn(page, user);
  await see('Signal: OFFLINE');
  await press('Add');
  await see('made-offline');
  await site.goOnline();
  await expect.poll(() => site.getDoc('made-offline')).toBeDefined();
}
