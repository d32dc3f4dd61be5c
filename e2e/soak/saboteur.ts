import { setTimeout as sleep } from 'node:timers/promises';
import type { FaultAction, Site } from '../../tools/test-backend/client';
import type { Cluster } from './cluster';
import type { Draw } from './draw';
import { Random } from './random';

const PATHS = ['_bulk_docs', '_bulk_docs', '_bulk_get', '_changes', '_session', '_local', '.', '.'];
const WAIT_FOR_HIT_MS = 400;
/** How many faults wait for a request at a time. With many more, hardly any sync would finish. */
const ARMED_AT_ONCE = 4;

type Actions = Record<string, (random: Random) => FaultAction>;

const BROKEN_REQUESTS: Actions = {
  'cut reply': () => ({ type: 'cut-reply' }),
  'lost reply': () => ({ type: 'lose-reply' }),
  reset: () => ({ type: 'reset' }),
  '500': () => ({ type: 'reply', status: 500, body: { error: 'unknown_error', reason: 'badarg' } }),
  '502': () => ({ type: 'reply', status: 502, body: '<h1>Bad Gateway</h1>' }),
};

const BAD_LINKS: Actions = {
  'broken link': (random) => ({
    type: 'break-after',
    bytes: random.below(random.pick([300, 20_000])),
  }),
  'slow link': (random) => ({ type: 'throttle', bytesPerSecond: 30_000 + random.below(100_000) }),
};

/** Injects faults from several sides at once, and counts those that have had an effect. */
export class Saboteur {
  readonly counts: Record<string, number> = {};
  total = 0;
  /** Each is to be called again and again, side by side with the others. */
  readonly strikes: (() => Promise<void>)[];

  constructor(
    private readonly site: Site,
    private readonly drawn: Draw,
    seed: number,
    cluster?: Cluster,
  ) {
    const repeatable = (name: string, strike: (random: Random) => Promise<void>) =>
      strike.bind(this, new Random(`${seed} ${name}`));
    this.strikes = [
      ...Array.from({ length: ARMED_AT_ONCE }, (_, n) =>
        repeatable(`request ${n}`, this.hitRequest),
      ),
      repeatable('site', this.hitSite),
    ];
    if (cluster) this.strikes.push(repeatable('node', (random) => this.hitNode(cluster, random)));
  }

  private count(kind: string) {
    this.counts[kind] = (this.counts[kind] ?? 0) + 1;
    this.total++;
  }

  private async hitRequest(random: Random) {
    const actions = { ...BROKEN_REQUESTS, ...(this.drawn.badLinks && BAD_LINKS) };
    // Silence is rarer, because it stops a device for seconds.
    const kind = random.oneIn(30) ? 'silence' : random.pick(Object.keys(actions));
    const action = actions[kind]?.(random) ?? { type: 'silence' };
    const rule = { match: { path: random.pick(PATHS) }, skip: random.below(2), times: 1, action };
    const fault = await this.site.addFault(rule);
    const deadline = Date.now() + WAIT_FOR_HIT_MS;
    do await sleep(50);
    while (Date.now() < deadline && !(await fault.hits()));
    await fault.remove();
    if (await fault.hits()) this.count(kind);
  }

  private async hitSite(random: Random) {
    const { site } = this;
    await sleep(random.below(1_500));
    const kind = random.pick(['outage', 'expiry', this.drawn.tokens ? 'key rotation' : 'expiry']);
    if (kind === 'expiry') await site.expireSessions();
    else if (kind === 'key rotation') await site.rotateTokenKey();
    else {
      await site.goOffline();
      await sleep(random.below(500));
      await site.goOnline();
    }
    this.count(kind);
  }

  private async hitNode(cluster: Cluster, random: Random) {
    await sleep(random.below(2_000));
    await cluster.stopFor(random.below(cluster.size), 2_000 + random.below(3_000));
    this.count('node stop');
  }
}
