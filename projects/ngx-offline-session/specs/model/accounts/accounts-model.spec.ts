import { LockedEditsService } from 'ngx-offline-session';
import { useWorld } from '../../support/world';
import { checkStories } from '../check-stories';
import { Office } from './office';
import { perform } from './perform';
import { type Step, stories } from './steps';

/** The present holder of each name logs in, and all that is theirs must reach the server. */
async function checkNothingStranded(office: Office, user: number) {
  const { violations } = office;
  const owners = office.usesAccountId ? [office.holder(user)] : office.holders(user);
  // A new password lifts the server's lockout.
  await perform(office, { type: 'reset password', user });
  await perform(office, { type: 'set membership', user, member: true });
  await perform(office, { type: 'login', user, password: 'right' });
  await office.tab.reaches({ login: 'LOGGED_IN', sync: 'COMPLETED' });
  if (office.tab.status.lockedEdits && office.mayBeLocked.has(office.names[user])) {
    const locked = office.tab.app.injector.get(LockedEditsService);
    for (const password of owners.flatMap(({ passwords }) => passwords)) {
      await locked.unlock(password).catch(() => undefined);
    }
    await office.rest();
  }
  const unsent = await office.unsent(owners);
  if (unsent.length > 0) violations.push(`COMPLETED, and the server lacks ${unsent}`);
}

async function play(office: Office, story: Step[]) {
  await office.start();
  await perform(office, { type: 'login', user: 0, password: 'right' });
  for (const step of story) await perform(office, step);
  await perform(office, { type: 'set network', works: true });
  for (const user of office.names.keys()) await checkNothingStranded(office, user);
  for (const { body = '', user } of await office.world.requests('_bulk_docs')) {
    const owner = /"owner":"(.+?)"/.exec(body)?.[1];
    if (user && owner && user !== owner) office.violations.push(`${owner}'s edit went as ${user}`);
  }
}

describe('Random changes of accounts, features and clocks', () => {
  const world = useWorld();
  const usesAccountId = (seed: number) => seed % 2 === 0;

  checkStories(world, {
    stories,
    variant: (seed) => (usesAccountId(seed) ? ', with accountId' : ''),
    async play(steps, seed) {
      const office = new Office(world, usesAccountId(seed));
      await play(office, steps).catch((error) => office.violations.push(error.message));
      return office;
    },
  });
});
