import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../tools/couch/until';
import type { Bench } from '../bench';
import { LIBRARY } from '../contenders';
import { fresh } from '../datasets';
import { Device } from '../device';
import { LINKS, ROUND_TRIP_MS } from '../links';
import { median, repeat, spread } from '../report';

const WATCH_MS = 5_000;

/** How soon an edit is on the server, and what an idle device keeps open. */
export async function live({ rig, report, runs }: Bench): Promise<void> {
  const database = await rig.seed({ ...fresh(100), title: 'for edits' });
  const { log } = rig.proxy;
  const open = () => log.filter((request) => request.open);
  const idle = () =>
    until('the device is idle', () => open().length === 1 && open()[0].path.includes('longpoll'));

  rig.setLink(LINKS['150 ms']);
  await Device.use(rig.pageUrl, async (device) => {
    const edit = async (): Promise<number> => {
      const id = crypto.randomUUID();
      const started = await device.call('edit', id);
      while (!log.some(({ body, status }) => status === 201 && body?.includes(id))) {
        if (Date.now() - started > 10_000) throw new Error('An edit did not reach the server.');
        await sleep(2);
      }
      return Date.now() - started;
    };
    await LIBRARY.download(device, rig.urlOf(database), rig.user);
    const alone = await repeat(runs + 2, () => idle().then(device.rest).then(edit));
    // Each lands at another point of the sync that the edit before it has started.
    const following = await repeat(7, async (step) => {
      await idle().then(device.rest);
      const first = edit();
      await sleep(ROUND_TRIP_MS * (0.25 + step * 0.75));
      return (await Promise.all([first, edit()]))[1];
    });
    report.table(
      'From put() to the server; 150 ms',
      ['Edit', 'Time'],
      [
        ['On an idle device', spread(alone)],
        ['During the sync of another edit', spread(following)],
      ],
    );
    const bound = { atMost: 3 * ROUND_TRIP_MS + 100 };
    report.target('An edit on an idle device, 150 ms', median(alone), bound, ' ms');
    report.target('An edit during a sync, at worst, 150 ms', Math.max(...following), bound, ' ms');

    const secondTab = await device.openTab();
    await secondTab.startApp({ remoteUrl: rig.urlOf(database) });
    await idle();
    const before = log.length - open().length;
    await sleep(WATCH_MS);
    report.target('Requests in 5 idle seconds, two tabs', log.length - before, { atMost: 1 }, '');
  });
}
