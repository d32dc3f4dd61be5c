import { ok } from 'node:assert';
import type { Bench } from '../bench';
import type { Device } from '../device';
import { LINKS } from '../links';
import { median, repeat, spread } from '../report';
import type { Seeded } from '../rig';

/** Logins, reloads and an idle sync on a device whose user is logged in to `database`. */
export async function knownDevice(bench: Bench, device: Device, database: Seeded): Promise<void> {
  const { rig, report } = bench;
  const app = { remoteUrl: rig.urlOf(database) };
  const size = database.title;
  const rows: string[][] = [];

  /** Each try has a derivation beside it, since the machine's speed drifts. */
  async function compare(title: string, time: () => Promise<number>) {
    const tries = await repeat(bench.runs + 2, async () => {
      const bare = await device.call('timeKeyDerivation');
      return { bare, ms: await time() };
    });
    const [times, bare] = [tries.map(({ ms }) => ms), tries.map(({ bare }) => bare)];
    const ratio = median(times) / median(bare);
    rows.push([title, spread(times), spread(bare), `${ratio.toFixed(2)}×`]);
    return ratio;
  }

  rig.setLink(LINKS.loopback);
  await device.call('sync');
  await device.call('sync');
  rig.setLink(LINKS.loopback);
  const records = await device.call('sync');
  report.target(`Requests of an idle sync: ${size}`, rig.proxy.log.length, { atMost: 8 }, '');
  report.target(`Records read by an idle sync: ${size}`, records, { atMost: 20 }, '');

  const restore = await compare('Restore', async () => {
    const { ms, loggedIn } = await device.startApp(app);
    ok(loggedIn, 'The session was not restored.');
    return ms;
  });
  report.target(`Restore, against the derivation: ${size}`, restore, { atMost: 0.5 });
  for (const link of ['loopback', '150 ms', 'offline', 'silent'] as const) {
    const login = await compare(`Login, ${link}`, async () => {
      rig.setLink(LINKS.loopback);
      await device.call('logout');
      await device.startApp(app);
      rig.setLink(LINKS[link]);
      const { ms } = await device.call('login', rig.user);
      await device.rest();
      return ms;
    });
    report.pooledTarget('Login, against the derivation', login, { atMost: 1.3 });
  }
  report.table(`A known device: ${size}`, ['Measure', 'Time', 'Bare derivation', 'Ratio'], rows);
}
