import { expect } from '@playwright/test';
import { FieldNotes } from './support/field-notes';
import { test } from './support/fixtures';

test('a reload keeps a deep link, offline too, and never shows the login page', async ({
  app,
  demo,
  users,
}) => {
  await app.logIn(users.amina);
  await app.follow('North well');
  await app.installed();
  const headings = await app.record('h1');
  await app.page.reload();
  await app.shows('Up to date');
  await demo.stop();
  await app.page.reload();
  await expect(app.page.getByLabel('Title')).toHaveValue('North well');
  expect([...headings]).toEqual(['Edit note']);
});

test('only an admin gets to the team page, offline too', async ({ app, users }) => {
  await app.open('/admin');
  await app.logIn(users.amina);
  await expect(app.heading('Notes')).toBeVisible();
  await expect(app.page.getByRole('link', { name: 'Team' })).toBeHidden();
  await app.logOut();
  await app.logIn(users.admin);
  await app.setNetwork(false);
  await app.open('/admin');
  await expect(app.heading('Team')).toBeVisible();
});

test('a return URL of another origin is ignored', async ({ app, demo, users }) => {
  const foreign = `//localhost:${new URL(demo.url).port}/device`;
  await app.open(`/login?returnUrl=${encodeURIComponent(foreign)}`);
  await app.logIn(users.amina);
  await expect(app.page).toHaveURL(`${demo.url}/`);
});

test('a login or logout in one tab moves the other', async ({ app, context, demo, users }) => {
  const other = new FieldNotes(await context.newPage(), demo.url);
  await other.open('/device');
  await expect(other.heading('Log in')).toBeVisible();
  await app.press(`Use ${users.amina.name}`);
  await expect(other.heading('This device')).toBeVisible();
  await app.logOut();
  await expect(other.heading('Log in')).toBeVisible();
});
