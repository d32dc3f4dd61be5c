import { expect, type Page } from '@playwright/test';
import type { TestDemo } from '../../tools/demo/test-demo';
import type { FieldNotes } from './support/field-notes';
import { test, WELL } from './support/fixtures';
import { inspect } from './support/inspect';

/** A picture of noise, which does not compress: about 3.5 bytes for each pixel. */
async function picture(page: Page, width: number, height = 300) {
  const url = await page.evaluate(
    (size) => {
      const canvas = Object.assign(document.createElement('canvas'), size);
      const image = new ImageData(size.width, size.height);
      image.data.forEach((_, at) => (image.data[at] = at % 4 === 3 ? 255 : Math.random() * 256));
      canvas.getContext('2d')!.putImageData(image, 0, 0);
      return canvas.toDataURL();
    },
    { width, height },
  );
  const buffer = Buffer.from(url.split(',')[1], 'base64');
  return { name: 'image.png', mimeType: 'image/png', buffer };
}

async function add(app: FieldNotes, ...files: Awaited<ReturnType<typeof picture>>[]) {
  const [chooser] = await Promise.all([
    app.page.waitForEvent('filechooser'),
    app.press('Add photos'),
  ]);
  await chooser.setFiles(files);
}

/** Waits until the page has decoded pictures of these widths. */
function showsPhotos({ main }: FieldNotes, widths: number[]) {
  const decoded = (images: HTMLImageElement[]) => images.map((image) => image.naturalWidth).sort();
  return expect.poll(() => main.locator('img').evaluateAll(decoded)).toEqual(widths);
}

async function sizesOnServer({ couch, dbName }: TestDemo) {
  type Stored = { _attachments?: Record<string, { length: number }> };
  const note = await couch.find<Stored>(`${dbName}/${WELL}`);
  return Object.values(note?._attachments ?? {}).map(({ length }) => length);
}

test.describe('photos', () => {
  test.slow();

  test('are added offline, reach a colleague, and are removed', async ({
    app,
    otherDevice,
    demo,
    page,
    users,
  }) => {
    const [narrow, wide] = [await picture(page, 200), await picture(page, 400)];
    await app.logIn(users.amina);
    await app.setNetwork(false);
    await app.follow('North well');
    await add(app, narrow, wide);
    await showsPhotos(app, [200, 400]);
    await inspect(page, 'editor-photos');
    await app.press('Save');
    await expect(app.main).toContainText('2 photos');
    await app.setNetwork(true);
    await app.shows('Up to date');

    await otherDevice.logIn(users.bruno);
    await otherDevice.follow('North well');
    await showsPhotos(otherDevice, [200, 400]);
    await otherDevice.press('Remove photo 1');
    await expect(otherDevice.page.getByRole('button', { name: 'Add photos' })).toBeFocused();
    await otherDevice.press('Save');
    await expect.poll(() => sizesOnServer(demo)).toEqual([wide.buffer.length]);
    await app.follow('North well');
    await showsPhotos(app, [400]);
  });

  test('show their progress on a slow link', async ({ app, otherDevice, demo, page, users }) => {
    await app.logIn(users.amina);
    await app.follow('North well');
    await add(app, await picture(page, 1500, 1000));
    const slow = () =>
      demo.proxy.addFault({ action: { type: 'throttle', bytesPerSecond: 40_000 } });
    slow();
    await app.press('Save');
    await app.shows(/^Syncing… · 1 edit waiting · (?!0 )[\d.]+ MB of [\d.]+ MB$/);
    await app.indicator.click();
    await inspect(page, 'uploading');
    demo.proxy.clearFaults();
    // A request keeps the speed that it began with.
    demo.proxy.goOffline();
    demo.proxy.goOnline();
    await app.shows('Up to date');

    slow();
    await otherDevice.submitLogin(users.bruno);
    await expect(otherDevice.main).toContainText(/0\.\d MB of [\d.]+ MB/);
    await inspect(otherDevice.page, 'login-photos');
  });

  test('give their memory back, and are not kept without Save', async ({ app, page, users }) => {
    await app.logIn(users.amina);
    await app.follow('North well');
    await add(app, { name: 'list.txt', mimeType: 'text/plain', buffer: Buffer.from('nails') });
    await expect(app.main).toContainText('“list.txt” is not a photo.');
    await add(app, await picture(page, 200), await picture(page, 400));
    await showsPhotos(app, [200, 400]);
    const urls = await app.main
      .locator('img')
      .evaluateAll((images: HTMLImageElement[]) => images.map(({ src }) => src));
    const alive = () =>
      page.evaluate(async (urls) => {
        const reads = await Promise.allSettled(urls.map((url) => fetch(url)));
        return reads.map(({ status }) => status === 'fulfilled');
      }, urls);
    await app.press('Remove photo 1');
    await expect.poll(alive).toEqual([false, true]);
    await app.follow('Cancel');
    await expect.poll(alive).toEqual([false, false]);
    await expect(app.main).not.toContainText('photo');
  });

  test('of both versions survive a merged conflict', async ({
    app,
    otherDevice,
    demo,
    page,
    users,
  }) => {
    await app.logIn(users.amina);
    await otherDevice.logIn(users.bruno);
    demo.proxy.goOffline();
    for (const [device, width] of [
      [app, 200],
      [otherDevice, 400],
    ] as const) {
      await device.follow('North well');
      await add(device, await picture(page, width));
      await device.press('Save');
      await expect(device.main).toContainText('1 photo');
    }
    demo.proxy.goOnline();
    await app.shows('1 conflict');
    await showsPhotos(app, [200, 400]);
    await inspect(page, 'conflict-photos');
    await app.press('Keep both texts');
    await expect.poll(() => sizesOnServer(demo)).toHaveLength(2);
    await expect(otherDevice.main).toContainText('2 photos');
  });
});
