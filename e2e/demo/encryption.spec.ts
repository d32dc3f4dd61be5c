import { expect } from '@playwright/test';
import { arrives, test, WELL } from './support/fixtures';
import { inspect } from './support/inspect';

test('the encryption switch keeps unsent edits, on and off', async ({ app, demo, users }) => {
  await app.logIn(users.amina);
  await app.setNetwork(false);
  await app.editNote('North well', 'Text', 'Written in the clear.');
  await app.flip('Encryption');
  await app.submitLogin(users.amina);
  await expect(app.main).toContainText('Written in the clear.');

  await app.flip('Encryption');
  await app.submitLogin(users.amina);
  await expect(app.loginProblem).toContainText('The data on this device is encrypted');

  await app.flip('Encryption');
  await app.setNetwork(true);
  await app.logIn(users.amina);
  await arrives(demo, WELL, { body: 'Written in the clear.' });
});

test('the old password brings over edits that a reset has locked', async ({
  app,
  demo,
  users: { amina },
}) => {
  await app.flip('Encryption');
  await app.flip('Recovery key');
  await app.logIn(amina);
  await app.setNetwork(false);
  await app.editNote('North well', 'Text', 'Written before the reset.');
  await app.shows('Offline · 1 edit waiting');
  await app.logOut({ despiteEdits: true });
  await demo.accounts.setPassword(amina.name, 'new');
  await app.setNetwork(true);
  await app.submitLogin({ ...amina, password: 'new' });
  await app.shows('Edits locked');

  await app.fill('Old password', amina.password);
  await inspect(app.page, 'locked-edits');
  await app.press('Bring them over');
  await arrives(demo, WELL, { body: 'Written before the reset.' });
  await app.shows('Up to date');
});
