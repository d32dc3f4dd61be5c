import type { Bench } from '../bench';
import {
  BARE,
  type Contender,
  type Course,
  firstSync,
  LIBRARY,
  POUCH_500,
  POUCH_DEFAULTS,
  RXDB,
} from '../contenders';
import { fresh, PHOTO_BYTES, photos, used } from '../datasets';
import { median, spread } from '../report';

const STOCK: Contender[] = [POUCH_DEFAULTS, POUCH_500];
const ALL = [...STOCK, RXDB, LIBRARY];

/** Prints a table, and gives each contender's median time as a multiple of the library's. */
async function race({ rig, report, runs }: Bench, course: Course, contenders: Contender[]) {
  const results = new Map(contenders.map((one) => [one, [] as Run[]]));
  // In turns, so that a slow spell of the machine hits all alike.
  for (let run = 0; run < runs; run++) {
    for (const [contender, own] of results) {
      // These spend most of their time in the delay, so they vary little.
      if (run > 0 && STOCK.includes(contender) && course.link !== 'loopback') continue;
      own.push(await firstSync(rig, contender, course));
    }
  }
  const middle = (contender: Contender, figure: (run: Run) => number) =>
    median(results.get(contender)?.map(figure) ?? []);
  const ratio = (one: Contender) => middle(one, ({ ms }) => ms) / middle(LIBRARY, ({ ms }) => ms);
  report.table(
    `First sync: ${course.database.title}; ${course.link}; ${course.origin ?? 'same'} origin`,
    ['Contender', 'Time', 'Ratio', 'Requests', 'Preflights', 'Bodies', 'Longest task'],
    [...results].map(([contender, own]) => [
      contender.title,
      spread(own.map(({ ms }) => ms)),
      `${ratio(contender).toFixed(2)}×`,
      middle(contender, ({ replies }) => replies.length),
      middle(contender, ({ preflights }) => preflights),
      `${(middle(contender, ({ traffic }) => traffic) / 1e6).toFixed(1)} MB`,
      `${middle(contender, ({ longestTaskMs }) => longestTaskMs) || 'under 50'} ms`,
    ]),
  );
  return { ratio, traffic: middle(LIBRARY, ({ traffic }) => traffic) };
}

type Run = Awaited<ReturnType<typeof firstSync>>;

export async function againstPeers(bench: Bench): Promise<void> {
  const { rig, report } = bench;
  const database = await rig.seed(fresh(bench.docs));
  const { ratio: near } = await race(bench, { database, link: 'loopback' }, [...ALL, BARE]);
  const { ratio: far } = await race(bench, { database, link: '150 ms' }, ALL);
  report.target('Speed against PouchDB, loopback', near(POUCH_DEFAULTS), { atLeast: 1.7 });
  report.target('Speed against PouchDB, 150 ms', far(POUCH_DEFAULTS), { atLeast: 6 });
  report.target('Speed against batch_size 500, 150 ms', far(POUCH_500), { atLeast: 2 });
  report.target('Time against RxDB, loopback', 1 / near(RXDB), { atMost: 1.15 });
  report.target('Time against RxDB, 150 ms', 1 / far(RXDB), { atMost: 1.15 });
}

export async function withHistories(bench: Bench): Promise<void> {
  const database = await bench.rig.seed(used(bench.docs));
  await race(bench, { database, link: '150 ms' }, [POUCH_500, RXDB, LIBRARY]);
}

export async function withPhotos(bench: Bench): Promise<void> {
  const { rig, report } = bench;
  const dataset = photos(Math.ceil(bench.docs / 100));
  const course = { database: await rig.seed(dataset), link: 'loopback' } as const;
  const { ratio, traffic } = await race(bench, course, [POUCH_DEFAULTS, LIBRARY, BARE]);
  report.target('Photos: speed against PouchDB', ratio(POUCH_DEFAULTS), { atLeast: 1.5 });
  report.target('Photos: time against bare IndexedDB', 1 / ratio(BARE), { atMost: 2 });
  const overhead = traffic / (dataset.count * PHOTO_BYTES);
  report.target('Photos: bytes against their size', overhead, { atMost: 1.05 });
}

export async function acrossOrigins(bench: Bench): Promise<void> {
  const database = await bench.rig.seed(fresh(bench.docs));
  await race(bench, { database, link: '150 ms', origin: 'other' }, [LIBRARY]);
}
