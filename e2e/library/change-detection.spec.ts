import { expect } from '@playwright/test';
import { test } from './support/fixtures';
import { serveHarness } from './support/serve-harness';
import { listening } from './support/server';

for (const zone of [true, false]) {
  test(`views update and the app is stable during live sync, ${zone ? 'with zone.js' : 'zoneless'}`, async ({
    device,
    site,
    ann,
  }) => {
    const harness = await serveHarness({ zone });
    const tab = await device.open({ url: harness.url });
    const { page } = tab;
    const isStable = async () => {
      await listening(site);
      await page.evaluate(() => app.whenStable());
    };

    // From a click, which is inside Angular's zone as a form's would be.
    await page.getByLabel('Name').fill(ann.name);
    await page.getByLabel('Password').fill(ann.password);
    await page.getByRole('button').click();
    await expect(page.getByTestId('login')).toHaveText('LOGGED_IN');
    await expect(page.getByTestId('sync')).toHaveText('COMPLETED');
    await isStable();

    await tab.load();
    await site.putDocs([{ _id: 'pulled' }]);
    await expect(page.getByTestId('ids')).toHaveText('pulled');
    await isStable();

    await site.goOffline();
    await expect(page.getByTestId('sync')).toHaveText('FAILED');
    await page.evaluate(() => app.whenStable());
    if (zone) await expect(page.getByTestId('connection')).toHaveText('OFFLINE');
    const inZone = await page.evaluate(() => emissions.map(({ inZone }) => inZone));
    expect([...new Set(inZone)]).toEqual([zone]);
    await page.close();
    await harness.close();
  });
}
