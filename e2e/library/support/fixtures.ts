import { test as base, type BrowserContext, expect } from '@playwright/test';
import { createSite, type Site, type SiteUser } from '../../../tools/test-backend/client';
import { Device, launchProfile, QUICK } from './device';
import { serveHarness } from './serve-harness';

interface Fixtures {
  site: Site;
  ann: SiteUser;
  bob: SiteUser;
  device: Device;
  otherDevice: Device;
  /** Starts a browser on this test's profile directory, `test.info().outputPath('profile')`. */
  launchOnDisk: () => Promise<Device>;
  /** Makes a device of a browser context, and fails the test on any error in its pages. */
  adopt: (context: BrowserContext) => Device;
}

/* eslint-disable no-empty-pattern -- Playwright reads a fixture's dependencies from the pattern. */
export const test = base.extend<Fixtures, { harnessUrl: string }>({
  harnessUrl: [
    async ({}, use) => {
      const harness = await serveHarness();
      await use(harness.url);
      await harness.close();
    },
    { scope: 'worker' },
  ],
  site: async ({}, use) => {
    const site = await createSite(process.env['CONTROL_URL']!);
    await use(site);
    await site.dispose();
  },
  ann: async ({ site }, use) => use(await site.addUser({ name: 'ann' })),
  bob: async ({ site }, use) => use(await site.addUser({ name: 'bob' })),
  adopt: async ({ site, harnessUrl: url }, use) => {
    test.slow();
    const devices: Device[] = [];
    const config = { ...QUICK, remoteUrl: site.remoteUrl };
    await use((context) => devices[devices.push(new Device(context, { url, config })) - 1]);
    for (const { context } of devices) await context.close();
    expect(devices.flatMap(({ errors }) => errors)).toEqual([]);
  },
  device: async ({ adopt, browser }, use) => use(adopt(await browser.newContext())),
  otherDevice: async ({ adopt, browser }, use) => use(adopt(await browser.newContext())),
  launchOnDisk: ({ adopt }, use, info) =>
    use(async () => adopt(await launchProfile(info.outputPath('profile')))),
});
