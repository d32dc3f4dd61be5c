import { expect } from '@playwright/test';
import { test } from './support/fixtures';

const WRONG = /name or password is wrong/;
const UNKNOWN_HERE = /not the password that this device knows/;
const OUTDATED = /no longer takes this password/;
const FIRST_LOGIN = /first login on this device needs a connection/;
const UNFINISHED = /sync did not finish/;

// `old` is the password that a known device has, after the server's has changed to `new`.
// `indicator` is what a user who got in sees, `problem` what the form tells one who did not.
// `later` is what comes by itself once the server is well.
// prettier-ignore
const FLOWS = [
  { n: 1,  known: true,  typed: 'right', server: 'up',     indicator: 'Up to date' },
  { n: 2,  known: true,  typed: 'wrong', server: 'up',     problem: WRONG },
  { n: 3,  known: true,  typed: 'right', server: 'down',   indicator: 'Offline',     later: 'in' },
  { n: 4,  known: true,  typed: 'wrong', server: 'down',   problem: UNKNOWN_HERE,    later: 'refused' },
  { n: 4,  known: true,  typed: 'new',   server: 'down',   problem: UNKNOWN_HERE,    later: 'in' },
  { n: 5,  known: true,  typed: 'old',   server: 'up',     problem: OUTDATED },
  { n: 6,  known: true,  typed: 'new',   server: 'up',     indicator: 'Up to date' },
  { n: 7,  known: true,  typed: 'right', server: 'faulty', indicator: 'Sync failed', later: 'in' },
  { n: 8,  known: true,  typed: 'new',   server: 'faulty', problem: UNFINISHED },
  { n: 9,  known: false, typed: 'right', server: 'up',     indicator: 'Up to date' },
  { n: 10, known: false, typed: 'wrong', server: 'up',     problem: WRONG },
  { n: 11, known: false, typed: 'right', server: 'down',   problem: FIRST_LOGIN,     later: 'in' },
  { n: 12, known: false, typed: 'right', server: 'faulty', problem: UNFINISHED },
];

for (const flow of FLOWS) {
  const situation = `${flow.known ? 'known' : 'initial'} device, ${flow.typed} password, server ${flow.server}`;

  test(`flow ${flow.n}: ${situation}`, async ({ app, demo, users: { amina } }) => {
    const { proxy } = demo;
    if (flow.known) {
      await app.logIn(amina);
      await app.logOut();
    }
    if (flow.typed === 'old' || flow.typed === 'new') {
      await demo.accounts.setPassword(amina.name, 'new');
    }
    if (flow.server === 'down') proxy.goOffline();
    if (flow.server === 'faulty') {
      proxy.addFault({ match: { path: '/_changes' }, action: { type: 'reply', status: 500 } });
    }
    const match = { method: 'POST', path: '/_session' };
    const slowServer = proxy.addFault({ match, action: { type: 'hold' } });
    const problemsShown = await app.record('nos-login [role=alert]');
    await app.open('/notes/note:north-well');

    const password = ['wrong', 'new'].includes(flow.typed) ? flow.typed : amina.password;
    await app.submitLogin({ ...amina, password });
    if (flow.server !== 'down') {
      // While the server is silent, only the password that the device knows gets an answer.
      const opens = flow.known && password === amina.password;
      await expect(
        opens ? app.heading('Edit note') : app.main.getByText('Checking…'),
      ).toBeVisible();
    }
    proxy.removeFault(slowServer);

    if (flow.indicator) {
      await app.shows(flow.indicator);
      await expect(app.page.getByLabel('Title')).toHaveValue('North well');
    } else {
      await expect(app.loginProblem).toHaveText(flow.problem!);
      await expect(app.indicator).toBeHidden();
    }
    const expected = flow.problem ? [expect.stringMatching(flow.problem)] : [];
    await expect.poll(() => [...problemsShown]).toEqual(expected);

    proxy.clearFaults();
    proxy.goOnline();
    await app.page.evaluate(() => dispatchEvent(new Event('online')));
    if (flow.later === 'refused') await expect(app.loginProblem).toHaveText(WRONG);
    if (flow.later === 'in') {
      await app.shows('Up to date');
      await expect(app.page.getByLabel('Title')).toHaveValue('North well');
    }
  });
}
