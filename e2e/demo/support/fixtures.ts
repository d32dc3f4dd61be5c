import { test as base, expect, type Page } from '@playwright/test';
import { startTestDemo, type TestDemo } from '../../../tools/demo/test-demo';
import { type Account, FieldNotes } from './field-notes';

interface Fixtures {
  /** A server with a database and accounts of this test's own. */
  demo: TestDemo;
  users: Record<'amina' | 'bruno' | 'admin', Account>;
  /** The demo, open at its login page. */
  app: FieldNotes;
  /** The same in a browser that shares nothing with the first. */
  otherDevice: FieldNotes;
}

async function run(page: Page, demo: TestDemo, use: (app: FieldNotes) => Promise<void>) {
  const errors: string[] = [];
  page.on('pageerror', (error) => errors.push(error.message));
  // Angular's error handler catches most errors, and logs them under this word.
  page.on(
    'console',
    (message) => message.text().startsWith('ERROR') && errors.push(message.text()),
  );
  const app = new FieldNotes(page, demo.url);
  await app.open();
  await use(app);
  expect(errors).toEqual([]);
}

export const test = base.extend<Fixtures>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads dependencies from this pattern.
  demo: async ({}, use) => {
    const demo = await startTestDemo();
    await use(demo);
    await demo.close();
  },
  users: async ({ demo }, use) => {
    const [amina, bruno, admin] = (await demo.accounts.list()) as Account[];
    await use({ amina, bruno, admin });
  },
  app: ({ page, demo }, use) => run(page, demo, use),
  otherDevice: async ({ browser, demo }, use) => {
    const page = await browser.newPage();
    await run(page, demo, use);
    await page.close();
  },
});

/** Waits until the server's note has these fields. */
export function arrives({ couch, dbName }: TestDemo, id: string, fields: Record<string, unknown>) {
  return expect.poll(async () => (await couch.find(`${dbName}/${id}`)) ?? {}).toMatchObject(fields);
}

export const WELL = 'note:north-well';
