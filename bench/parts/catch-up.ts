import { equal } from 'node:assert/strict';
import type { Bench } from '../bench';
import { LIBRARY, POUCH_500, type Replicator, RXDB } from '../contenders';
import { fresh, later } from '../datasets';
import { Device } from '../device';
import { LINKS } from '../links';
import { median, repeat, spread } from '../report';

/** New documents for a device that already has many, against that device's first sync. */
export async function catchUp({ rig, report, docs, runs }: Bench): Promise<void> {
  const added = later(docs, Math.ceil(docs / 2));
  const measure = (contender: Replicator) =>
    rig.withDatabase(fresh(docs), (database) =>
      Device.use(rig.pageUrl, async (device) => {
        const url = rig.urlOf(database);
        rig.setLink(LINKS.loopback);
        const first = await contender.download(device, url, rig.user);
        await device.rest();
        // This also cuts the open changes feed, which would bring the first new documents early.
        rig.proxy.goOffline();
        await rig.add(database, added);
        rig.proxy.goOnline();
        const second = await contender.syncAgain(device, url, rig.user);
        equal((await contender.holdings(device)).documents, docs + added.count);
        return { first: first.ms, second: second.ms };
      }),
    );

  const rows: string[][] = [];
  for (const contender of [POUCH_500, RXDB, LIBRARY]) {
    const results = await repeat(contender === LIBRARY ? runs : 1, () => measure(contender));
    const [first, second] = [results.map((one) => one.first), results.map((one) => one.second)];
    const ratio = median(second) / added.count / (median(first) / docs);
    rows.push([contender.title, spread(first), spread(second), `${ratio.toFixed(2)}×`]);
    if (contender === LIBRARY) {
      report.target('New documents against a first sync, per document', ratio, { atMost: 1.3 });
    }
  }
  report.table(
    `${added.title} for a device that has ${docs.toLocaleString('en')}; loopback`,
    ['Contender', 'First sync', 'New documents', 'Ratio per document'],
    rows,
  );
}
