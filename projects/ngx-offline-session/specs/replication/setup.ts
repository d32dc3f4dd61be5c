import type { PullFilter } from 'ngx-offline-session';
import type { World } from '../support/world';
import type { Random } from './random';
import { TEAMS } from './random-content';
import type { WriteLog } from './write-log';

export const FILTERS = {
  team: 'function (doc, req) { return !!doc._deleted || doc.team === req.query.team; }',
};

/** What a device pulls, and the teams whose documents that should give it. */
export interface Scope {
  readonly pull: PullFilter | undefined;
  readonly teams: readonly string[];
}

function drawScope(random: Random): Scope {
  const team = random.pick(TEAMS);
  return random.pick<Scope>([
    { pull: undefined, teams: TEAMS },
    { pull: { selector: {} }, teams: TEAMS },
    { pull: { selector: { team } }, teams: [team] },
    { pull: { selector: { team } }, teams: [team] },
    { pull: { selector: { team: { $in: [team, 'nobody'] } } }, teams: [team] },
    { pull: { filter: 'app/team', params: { team } }, teams: [team] },
    { pull: { filter: 'app/team', params: { team } }, teams: [team] },
  ]);
}

export function drawDevice(random: Random) {
  return {
    scope: drawScope(random),
    encrypted: random.oneIn(2),
    maxBatchSize: random.pick([4, 15, 2_000]),
  };
}

export function drawServer(random: Random) {
  return {
    q: random.pick([1, 2, 8, 16, 1 + random.below(16)]),
    partitioned: random.oneIn(3),
    revsLimit: random.pick([3, 5, 1_000]),
    longRun: random.pick([12, 12, 1_100]),
    tokens: random.oneIn(2),
    documents: random.pick([12, 30, 90]),
  };
}

export type DeviceSetup = ReturnType<typeof drawDevice>;

/** What all who take part in one story share. */
export interface StoryContext {
  readonly world: World;
  readonly random: Random;
  readonly log: WriteLog;
  readonly server: ReturnType<typeof drawServer>;
  readonly trace: string[];
}
