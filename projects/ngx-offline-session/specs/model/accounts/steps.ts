import fc from 'fast-check';
import { step } from '../steps';

const DAY = 86_400_000;
const user = fc.constantFrom<number>(0, 0, 1);

const anyStep = fc.oneof(
  step(6, 'login', { user, password: fc.constantFrom('right' as const, 'right', 'old') }),
  step(6, 'edit', {}),
  step(1, 'logout', {}),
  step(3, 'set network', { works: fc.boolean() }),
  step(1, 'reset password', { user }),
  step(1, 'reuse name', { user, member: fc.boolean() }),
  step(1, 'set membership', { user, member: fc.boolean() }),
  step(1, 'reload', { encrypt: fc.boolean() }),
  step(1, 'remove user', { user, features: fc.constantFrom('same' as const, 'none', 'team') }),
  step(1, 'set clock back', { ms: fc.constantFrom(3_600_000, 30 * DAY, 20_000 * DAY) }),
  step(2, 'log in to second app', { during: fc.constantFrom('_revs_diff', '_session') }),
);

export type Step = typeof anyStep extends fc.Arbitrary<infer T> ? T : never;

/** Something happens to an account while edits wait. Random steps rarely line up like this. */
const whileAway = fc
  .record({
    event: fc.constantFrom<Step>(
      { type: 'reset password', user: 0 },
      { type: 'reuse name', user: 0, member: true },
      { type: 'reuse name', user: 0, member: false },
    ),
    encrypt: fc.boolean(),
    first: fc.constantFrom('old' as const, 'right' as const),
  })
  .map(({ event, encrypt, first }): Step[] => [
    { type: 'set network', works: false },
    { type: 'edit' },
    event,
    { type: 'reload', encrypt },
    { type: 'logout' },
    { type: 'set network', works: true },
    { type: 'login', user: 0, password: first },
    { type: 'login', user: 0, password: 'right' },
  ]);

const passage = fc.oneof(
  { weight: 5, arbitrary: anyStep.map((single) => [single]) },
  { weight: 1, arbitrary: whileAway },
);

export const stories = fc.array(passage, { minLength: 8, maxLength: 10 }).map((all) => all.flat());
