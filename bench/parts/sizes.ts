import { deepStrictEqual } from 'node:assert';
import type { Bench } from '../bench';
import { firstSync, LIBRARY } from '../contenders';
import { fresh } from '../datasets';
import { Device } from '../device';
import { LINKS } from '../links';
import { median, repeat, spread } from '../report';
import { knownDevice } from './known-device';

export async function login(bench: Bench): Promise<void> {
  const { rig } = bench;
  const database = await rig.seed(fresh(bench.docs));
  rig.setLink(LINKS.loopback);
  await Device.use(rig.pageUrl, async (device) => {
    await LIBRARY.download(device, rig.urlOf(database), rig.user);
    await knownDevice(bench, device, database);
  });
}

/** Ten times the documents: the first sync, its heap, and the logins that follow. */
export async function scale(bench: Bench): Promise<void> {
  const { rig, report, docs, runs } = bench;
  const [small, large] = [await rig.seed(fresh(docs)), await rig.seed(fresh(docs * 10))];
  const base = await repeat(runs, async () => {
    return (await firstSync(rig, LIBRARY, { database: small, link: 'loopback' })).ms;
  });
  const { result, heap } = await Device.use(rig.pageUrl, async (device) => {
    await device.startApp({ remoteUrl: rig.urlOf(large) });
    const measured = await device.heapDuring(device.call('login', rig.user));
    deepStrictEqual(await device.call('holdings'), large.holdings);
    await knownDevice(bench, device, large);
    return measured;
  });

  const third = Math.ceil(heap.length / 3);
  const [early, late] = [Math.max(...heap.slice(0, third)), Math.max(...heap.slice(-third))];
  report.table(
    'First sync by size; loopback',
    ['Database', 'Time', 'Peak heap, first third', 'Peak heap, last third'],
    [
      [small.title, spread(base), '', ''],
      [large.title, spread([result.ms]), `${early.toFixed(1)} MB`, `${late.toFixed(1)} MB`],
    ],
  );
  report.target('Time for ten times the documents', result.ms / median(base), { atMost: 13 });
  report.target('Peak heap, last third against first', late / early, { atMost: 1.25 });
}
