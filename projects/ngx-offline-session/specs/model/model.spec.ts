import fc from 'fast-check';
import { withEncryption } from 'ngx-offline-session';
import { useWorld } from '../support/world';
import { checkComesToRest, checkNothingLost } from './invariants';
import { perform } from './perform';
import { Run } from './run';
import { type Step, stories } from './steps';

declare const __karma__: { config: { model: { seed: number; runs: number } } };

const LOCKOUT_AFTER = 5;

async function play(run: Run, story: Step[]) {
  await run.start();
  // So that most of a story is spent on a device that somebody can use.
  await perform(run, { type: 'login', tab: 0, user: 0, password: 'right', waitMs: 5_000 });
  for (const step of story) await perform(run, step);
  await perform(run, { type: 'mend network' });
  await checkComesToRest(run);

  for (const [user, account] of run.accounts.entries()) {
    const logins = await run.world.logins();
    const failures = logins.filter(({ name, status }) => name === account.name && status !== 200);
    // A new password lifts the server's lockout.
    if (failures.length >= LOCKOUT_AFTER) await perform(run, { type: 'change password', user });
    await perform(run, { type: 'login', tab: 0, user, password: 'right', waitMs: 0 });
    await checkNothingLost(run, account);
  }
  await perform(run, { type: 'logout', tab: 0, inspect: true });
  await checkComesToRest(run);
  for (const request of await run.world.site.requests()) run.model.received(request);
  if (await run.world.cookieOwner()) run.model.violations.push('The cookie outlives the logout');
}

describe('Random logins, edits, outages and reloads', () => {
  const world = useWorld();
  const { seed: first, runs } = __karma__.config.model;

  for (let seed = first; seed < first + runs; seed++) {
    const encrypted = seed % 3 === 0;

    it(`keep the invariants with seed ${seed}${encrypted ? ', encrypted' : ''}`, async () => {
      const [story] = fc.sample(stories, { seed, numRuns: 1, unbiased: true });
      const run = new Run(world, encrypted ? [withEncryption()] : []);
      await play(run, story).catch((error) => run.model.violations.push(error.message));
      expect(run.model.violations).withContext(run.trace.join('\n')).toEqual([]);
    }, 120_000);
  }
});
