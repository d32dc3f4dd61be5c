import { defineConfig } from '@playwright/test';
import { browserFlags, findBrowser } from './tools/browser.mjs';

const { CI, GREP } = process.env;

export default defineConfig({
  testDir: 'e2e',
  globalSetup: './tools/e2e-setup.ts',
  grep: GREP ? new RegExp(GREP, 'i') : undefined,
  forbidOnly: Boolean(CI),
  // Some server settings, such as who may change a password, are shared by all tests.
  workers: 1,
  timeout: 60_000,
  expect: { timeout: 15_000 },
  reporter: 'list',
  use: {
    launchOptions: { executablePath: findBrowser(), args: browserFlags },
    screenshot: 'only-on-failure',
  },
});
