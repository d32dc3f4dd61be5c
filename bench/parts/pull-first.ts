import { equal } from 'node:assert/strict';
import type { Bench } from '../bench';
import { fresh, PREFIX, prefixed } from '../datasets';
import { Device } from '../device';
import { LINKS } from '../links';
import { median, repeat, spread } from '../report';
import type { Seeded } from '../rig';

/** A first login that waits for a few documents of many, against one that has only those to get. */
export async function pullFirst({ rig, report, docs, runs }: Bench): Promise<void> {
  const all = fresh(docs * 10);
  const named = prefixed(all);
  const [large, small] = [await rig.seed(all), await rig.seed(named)];
  const login = (database: Seeded, idPrefixes?: string[]) =>
    Device.use(rig.pageUrl, async (device) => {
      rig.setLink(LINKS['150 ms']);
      await device.startApp({ remoteUrl: rig.urlOf(database), idPrefixes });
      const { ms } = await device.call('login', rig.user);
      // The download that follows must not make up for a login that ended too early.
      rig.proxy.goOffline();
      equal(await device.call('countWithPrefix', PREFIX), named.count);
      return ms;
    }).finally(() => rig.proxy.goOnline());
  const pairs = await repeat(runs, async () => [await login(small), await login(large, [PREFIX])]);
  const [alone, first] = [0, 1].map((side) => pairs.map((pair) => pair[side]));
  report.table(
    'First login with pullFirst; 150 ms',
    ['Database', 'Time'],
    [
      [`Only ${small.title}, without pullFirst`, spread(alone)],
      [`The same among ${large.title}`, spread(first)],
    ],
  );
  const ratio = median(first) / median(alone);
  report.target('pullFirst against a database of only those documents', ratio, { atMost: 1.5 });
}
