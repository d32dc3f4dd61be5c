import { expect } from '@playwright/test';
import { allowPasswordChange } from '../../tools/couch/provision';
import { command } from '../../tools/package/command';
import { test } from './support/fixtures';

test('unsent edits stay their author’s, and go only after a warning', async ({
  app,
  users: { amina, bruno },
}) => {
  await app.logIn(bruno);
  await app.logOut();
  await app.logIn(amina);
  await app.setNetwork(false);
  await app.editNote('North well', 'Text', 'Only Amina has this.');
  await app.shows('Offline · 1 edit waiting');
  await app.logOut({ despiteEdits: true });

  await app.press(bruno.name);
  await app.page.keyboard.insertText(bruno.password);
  await app.page.keyboard.press('Enter');
  await expect(app.main).toContainText('The pump handle is loose.');
  await app.follow('Device');
  const rows = app.main.getByRole('listitem');
  await expect(rows.filter({ hasText: 'Unsent edits' })).toHaveText([new RegExp(amina.name)]);
  const download = app.page.waitForEvent('download');
  await app.press(`Export edits of ${amina.name}`);
  const key = ['--key', 'tools/demo/demo-rescue-key.pem'];
  const { stdout } = await command(['list', await (await download).path(), ...key, '--json']);
  expect(stdout).toContain('Only Amina has this.');

  await app.press(`Remove ${amina.name}`);
  await app.confirm('Remove');
  await app.confirm('Remove and lose the edits');
  await expect(app.main.getByRole('listitem')).toHaveText([new RegExp(bruno.name)]);
});

test('a user changes their password, and an administrator resets it', async ({
  app,
  demo,
  users: { amina },
}) => {
  await allowPasswordChange(demo.couch, true);
  await app.open('/device');
  await app.logIn(amina);
  await app.fill('Current password', amina.password);
  await app.fill('New password', 'my own');
  await app.press('Change password');
  await expect(app.main).toContainText('Your password is changed');
  await allowPasswordChange(demo.couch, false);
  await app.logOut();
  await app.logIn({ ...amina, password: 'my own' });
  await app.logOut();

  await app.page.getByText('Reset a password').click();
  await app.fill('Reset to', 'from the office');
  await app.press('Reset on the server');
  await expect(app.main).toContainText('from the office');
  await app.logIn({ ...amina, password: 'from the office' });
});
