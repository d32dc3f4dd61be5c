import type { Bench } from '../bench';
import { LIBRARY } from '../contenders';
import { fresh } from '../datasets';
import { Device } from '../device';
import { LINKS } from '../links';
import { median, repeat } from '../report';

const EDITS = 40;

/** What an edit costs on a device that is offline, without and with a backlog. */
export async function editCost({ rig, report, docs }: Bench): Promise<void> {
  const database = await rig.seed(fresh(0));
  rig.setLink(LINKS.loopback);
  const [none, many] = await Device.use(rig.pageUrl, async (device) => {
    const measure = async () => {
      await device.rest();
      const edits = await repeat(EDITS, () => device.call('measureEdit'));
      // The mean, so that a large record that is written only now and then counts too.
      const bytes = edits.reduce((sum, edit) => sum + edit.bytes, 0) / EDITS;
      return { bytes, ms: median(edits.map(({ ms }) => ms)) };
    };
    await LIBRARY.download(device, rig.urlOf(database), rig.user);
    rig.setLink(LINKS.offline);
    const withoutBacklog = await measure();
    await device.call('write', docs);
    return [withoutBacklog, await measure()];
  });
  const row = (unsent: number, { bytes, ms }: typeof none) => [
    unsent.toLocaleString('en'),
    `${(bytes / 1_000).toFixed(1)} kB`,
    `${ms.toFixed(1)} ms`,
  ];
  const head = ['Unsent edits', 'Written to IndexedDB', 'Until the status counts it'];
  report.table('One more edit of 1 kB; offline', head, [row(0, none), row(docs, many)]);
  report.target('An edit with a backlog: bytes written', many.bytes / none.bytes, { atMost: 1.5 });
  report.target('An edit with a backlog: time', many.ms / none.ms, { atMost: 1.5 });
}
