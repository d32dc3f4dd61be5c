import { setTimeout as sleep } from 'node:timers/promises';
import type { FaultAction, Site } from '../../tools/test-backend/client';
import type { Random } from './random';

const PATHS = ['_bulk_docs', '_bulk_docs', '_bulk_get', '_changes', '_session', '_local', '.'];
const WAIT_FOR_HIT_MS = 600;

const ACTIONS: Record<string, FaultAction> = {
  'cut reply': { type: 'cut-reply' },
  'lost reply': { type: 'lose-reply' },
  reset: { type: 'reset' },
  silence: { type: 'silence' },
  '500': { type: 'reply', status: 500, body: { error: 'unknown_error', reason: 'badarg' } },
  '502': { type: 'reply', status: 502, body: '<h1>Bad Gateway</h1>' },
};

/** Injects one fault after another, and counts those that have hit a request. */
export class Saboteur {
  readonly counts: Record<string, number> = {};
  total = 0;

  constructor(
    private readonly site: Site,
    private readonly random: Random,
  ) {}

  async strike() {
    const kind = this.random.pick([...Object.keys(ACTIONS), 'expiry', 'outage']);
    if (await this.inject(kind)) {
      this.counts[kind] = (this.counts[kind] ?? 0) + 1;
      this.total++;
    }
    await sleep(this.random.below(150));
  }

  private async inject(kind: string) {
    const { site, random } = this;
    if (kind === 'expiry') return site.expireSessions().then(() => true);
    if (kind === 'outage') {
      await site.goOffline();
      await sleep(random.below(500));
      return site.goOnline().then(() => true);
    }
    const match = { path: random.pick(PATHS) };
    const fault = await site.addFault({ match, times: 1, action: ACTIONS[kind] });
    const deadline = Date.now() + WAIT_FOR_HIT_MS;
    while (Date.now() < deadline && !(await fault.hits())) await sleep(25);
    await fault.remove();
    return (await fault.hits()) > 0;
  }
}
