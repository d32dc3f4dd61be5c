import type { Bench } from '../bench';
import { firstSync, LIBRARY } from '../contenders';
import { fresh } from '../datasets';
import type { Device } from '../device';
import type { Login } from '../page/api';
import { median, repeat, spread } from '../report';

export async function encryption({ rig, report, docs, runs }: Bench): Promise<void> {
  const database = await rig.seed(fresh(docs));
  const measure = (encrypted: boolean) => {
    const download = async (device: Device, remoteUrl: string, user: Login) => {
      await device.startApp({ remoteUrl, encrypted });
      const login = await device.call('login', user);
      await device.call('sync');
      return { ...login, readMs: median(await repeat(3, () => device.call('timeBulkRead'))) };
    };
    return firstSync(rig, { ...LIBRARY, download }, { database, link: 'loopback' });
  };
  const pairs = await repeat(runs, async () => [await measure(false), await measure(true)]);

  const figures = [
    ['First sync', 'ms'],
    ['allDocs with include_docs', 'readMs'],
  ] as const;
  const rows = figures.map(([title, figure]) => {
    const [plain, sealed] = [0, 1].map((side) => pairs.map((pair) => pair[side][figure]));
    const ratio = median(sealed) / median(plain);
    report.target(`${title}, encrypted against plain`, ratio, { atMost: 1.3 });
    return [title, spread(plain), spread(sealed), `${ratio.toFixed(2)}×`];
  });
  const title = `Encryption: ${database.title}; loopback`;
  report.table(title, ['Measure', 'Plain', 'Encrypted', 'Ratio'], rows);
}
