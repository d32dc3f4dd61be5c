import { withEncryption } from 'ngx-offline-session';
import { useWorld } from '../support/world';
import { checkStories } from './check-stories';
import { checkComesToRest, checkNothingLost } from './invariants';
import { perform } from './perform';
import { Run } from './run';
import { shortestFailure } from './shrink';
import { type Step, stories } from './steps';

const LOCKOUT_AFTER = 5;

async function play(run: Run, story: Step[]) {
  await run.start();
  // Each story starts with a login, because most steps do nothing without one.
  await perform(run, { type: 'login', tab: 0, user: 0, password: 'right', waitMs: 5_000 });
  for (const step of story) await perform(run, step);
  await perform(run, { type: 'restore network' });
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
  const isEncrypted = (seed: number) => seed % 3 === 0;

  checkStories(world, {
    stories,
    variant: (seed) => (isEncrypted(seed) ? ', encrypted' : ''),
    async play(steps, seed) {
      const run = new Run(world, isEncrypted(seed) ? [withEncryption()] : []);
      const { violations } = run.model;
      await play(run, steps).catch((error) => violations.push(error.message));
      return { violations, trace: run.trace };
    },
  });
});

describe('Shrinking a failed story', () => {
  const story = Array.from({ length: 40 }, (_, step) => step);
  const failsOn7And31 = async (steps: number[]) => {
    if (steps.includes(7) && steps.includes(31)) throw new Error(`${steps.length} steps`);
  };

  it('leaves only the steps that the failure needs', async () => {
    const failure = await shortestFailure(story, failsOn7And31, Infinity);
    expect(failure).toEqual({ steps: [7, 31], error: new Error('2 steps') });
  });

  it('still reports the failure when there is no time to shrink it', async () => {
    expect((await shortestFailure(story, failsOn7And31, -1))?.steps).toEqual(story);
  });

  it('plays a story that passes once, in full', async () => {
    const play = jasmine.createSpy().and.resolveTo();
    expect(await shortestFailure(story, play, Infinity)).toBeUndefined();
    expect(play.calls.allArgs()).toEqual([[story]]);
  });
});
