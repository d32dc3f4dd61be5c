import { equal } from 'node:assert/strict';
import type { Bench } from '../bench';
import { LIBRARY, POUCH_500, type Replicator, RXDB } from '../contenders';
import { fresh } from '../datasets';
import { Device } from '../device';
import { LINKS } from '../links';
import { median, repeat, spread } from '../report';
import type { Rig } from '../rig';

const CONTENDERS = [POUCH_500, RXDB, LIBRARY];

/** One sync of documents that were written offline. It fails unless the server then has them all. */
function timeUpload(rig: Rig, contender: Replicator, count: number): Promise<number> {
  return rig.withDatabase(fresh(0), (database) =>
    Device.use(rig.pageUrl, async (device) => {
      const url = rig.urlOf(database);
      rig.setLink(LINKS.loopback);
      await contender.download(device, url, rig.user);
      await device.rest();
      rig.setLink(LINKS.offline);
      await contender.write(device, count);
      await device.rest();
      rig.setLink(LINKS.loopback);
      const { ms } = await contender.syncAgain(device, url, rig.user);
      const info = await rig.connection.couch.ok<{ doc_count: number }>('GET', database.name);
      equal(info.doc_count, count);
      return ms;
    }),
  );
}

/** Prints a table, and gives each contender's median time. */
async function race({ rig, report }: Bench, count: number, runs: number) {
  const rounds = await repeat(runs, () =>
    repeat(CONTENDERS.length, (index) => timeUpload(rig, CONTENDERS[index], count)),
  );
  const times = (one: Replicator) => rounds.map((round) => round[CONTENDERS.indexOf(one)]);
  const middle = (one: Replicator) => median(times(one));
  report.table(
    `Upload: ${fresh(count).title}; loopback`,
    ['Contender', 'Time', 'Ratio'],
    CONTENDERS.map((one) => [
      one.title,
      spread(times(one)),
      `${(middle(one) / middle(LIBRARY)).toFixed(2)}×`,
    ]),
  );
  return middle;
}

export async function upload(bench: Bench): Promise<void> {
  const { report, docs, runs } = bench;
  const count = Math.ceil(docs * 0.3);
  const few = await race(bench, count, runs);
  const many = await race(bench, count * 10, 1);
  const [speed, growth] = [few(POUCH_500) / few(LIBRARY), many(LIBRARY) / few(LIBRARY)];
  report.target('Upload: speed against batch_size 500', speed, { atLeast: 1.3 });
  report.target('Upload: time for ten times the documents', growth, { atMost: 11 });
}
