import { expect } from '@playwright/test';
import { arrives, test, WELL } from './support/fixtures';
import { inspect } from './support/inspect';

test('edits made while the server is stopped reach a second browser', async ({
  app,
  demo,
  otherDevice,
  users,
}) => {
  await app.logIn(users.amina);
  await app.editNote('North well', 'Text', 'Handle tightened.');
  await arrives(demo, WELL, { body: 'Handle tightened.' });
  await app.shows('Up to date');
  await app.installed();

  await demo.stop();
  await app.page.reload();
  await app.shows('Offline');
  await app.logOut();
  await app.submitLogin(users.amina);
  await expect(app.main).toContainText('Handle tightened.');
  await app.editNote('School visit', 'Text', 'Roof mended.');
  await app.shows('Offline · 1 edit waiting');

  await demo.start();
  await otherDevice.logIn(users.bruno);
  await expect(otherDevice.main).toContainText('Handle tightened.');
  // Nothing tells the browser that the server is back, so this takes up to one retry interval.
  await expect(otherDevice.main).toContainText('Roof mended.', { timeout: 40_000 });
  await app.shows('Up to date');

  await otherDevice.follow('River crossing');
  await otherDevice.press('Delete');
  await otherDevice.confirm('Delete');
  await expect(app.heading('River crossing')).toBeHidden();
});

test('a refused edit can be mended or discarded', async ({ app, demo, users }) => {
  await app.logIn(users.amina);
  await app.editNote('North well', 'Title', 'Secret well');
  await app.shows('1 edit refused');
  await expect(app.main).toContainText('A title must not contain the word "secret".');
  await app.editNote('Edit', 'Title', 'Old well');
  await arrives(demo, WELL, { title: 'Old well' });

  await app.press('A refused edit');
  await app.shows('1 edit refused');
  await app.press('Discard');
  await app.confirm('Discard');
  await app.shows('Up to date');
  await expect(app.main).not.toContainText('secret');
});

test('a conflict shows both versions, and can keep both texts', async ({ app, demo, users }) => {
  await app.logIn(users.amina);
  await app.press('A conflict');
  await app.shows('1 conflict');
  await expect(app.page.getByRole('button', { name: 'Keep this version' })).toHaveCount(2);
  await app.press('Keep both texts');
  await app.shows('Up to date');
  const both = expect.stringMatching(/(?=.*at the office)(?=.*in the field)/s);
  await arrives(demo, 'note:school-visit', { body: both });
});

test('a note that moves to another team leaves the device', async ({
  app,
  otherDevice,
  page,
  users,
}) => {
  await app.logIn(users.amina);
  await app.press('A note moves to another team');
  await expect(page.getByText('“School visit” now belongs to the admin team')).toBeVisible();
  await expect(app.main.getByRole('link', { name: 'School visit' })).toBeHidden();
  await app.shows('Up to date');
  await inspect(page, 'moved-note');
  await otherDevice.logIn(users.chloe);
  await expect(otherDevice.main).toContainText('School visit');
});

test('an expired cookie asks for the password in place', async ({ app, demo, users }) => {
  await app.logIn(users.amina);
  await app.press('An expired cookie and a reload');
  await app.shows('Password needed');
  await app.editNote('North well', 'Text', 'Written meanwhile.');
  await app.shows('Password needed · 1 edit waiting');

  await app.fill('Password', 'wrong');
  await app.press('Continue');
  await expect(app.page.getByRole('alert')).toContainText('wrong');
  await app.fill('Password', users.amina.password);
  await app.page.keyboard.press('Enter');
  await arrives(demo, WELL, { body: 'Written meanwhile.' });
  await app.shows('Up to date');
  await expect(app.indicator).toBeFocused();
});
