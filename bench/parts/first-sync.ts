import type { Bench } from '../bench';
import {
  type Contender,
  type Course,
  firstSync,
  LIBRARY,
  POUCH_500,
  POUCH_DEFAULTS,
  RXDB,
} from '../contenders';
import { fresh, used } from '../datasets';
import { median, spread } from '../report';

const ALL = [POUCH_DEFAULTS, POUCH_500, RXDB, LIBRARY];

/** Prints a table, and gives each contender's median time as a multiple of the library's. */
async function race({ rig, report, runs }: Bench, course: Course, contenders: Contender[]) {
  const results = new Map(contenders.map((one) => [one, [] as Run[]]));
  // In turns, so that a slow spell of the machine hits all alike.
  for (let run = 0; run < runs; run++) {
    for (const [contender, own] of results) {
      // That takes over a minute, nearly all of it in the delay, so it varies little.
      if (run > 0 && contender === POUCH_DEFAULTS && course.link !== 'loopback') continue;
      own.push(await firstSync(rig, contender, course));
    }
  }
  const middle = (contender: Contender, figure: (run: Run) => number) =>
    median(results.get(contender)?.map(figure) ?? []);
  const ratio = (one: Contender) => middle(one, ({ ms }) => ms) / middle(LIBRARY, ({ ms }) => ms);
  report.table(
    `First sync: ${course.database.title}; ${course.link}; ${course.origin ?? 'same'} origin`,
    ['Contender', 'Time', 'Ratio', 'Requests', 'Preflights', 'Longest task'],
    [...results].map(([contender, own]) => [
      contender.title,
      spread(own.map(({ ms }) => ms)),
      `${ratio(contender).toFixed(2)}×`,
      middle(contender, ({ replies }) => replies.length),
      middle(contender, ({ preflights }) => preflights),
      `${middle(contender, ({ longestTaskMs }) => longestTaskMs) || 'under 50'} ms`,
    ]),
  );
  return ratio;
}

type Run = Awaited<ReturnType<typeof firstSync>>;

export async function againstPeers(bench: Bench): Promise<void> {
  const { rig, report } = bench;
  const database = await rig.seed(fresh(bench.docs));
  const near = await race(bench, { database, link: 'loopback' }, ALL);
  const far = await race(bench, { database, link: '150 ms' }, ALL);
  report.target('Speed against PouchDB, loopback', near(POUCH_DEFAULTS), { atLeast: 1.7 });
  report.target('Speed against PouchDB, 150 ms', far(POUCH_DEFAULTS), { atLeast: 6 });
  report.target('Speed against batch_size 500, 150 ms', far(POUCH_500), { atLeast: 2 });
  report.target('Time against RxDB, loopback', 1 / near(RXDB), { atMost: 1.15 });
  report.target('Time against RxDB, 150 ms', 1 / far(RXDB), { atMost: 1.15 });
}

export async function withHistories(bench: Bench): Promise<void> {
  const database = await bench.rig.seed(used(bench.docs));
  await race(bench, { database, link: '150 ms' }, ALL);
}

export async function acrossOrigins(bench: Bench): Promise<void> {
  const database = await bench.rig.seed(fresh(bench.docs));
  await race(bench, { database, link: '150 ms', origin: 'other' }, [LIBRARY]);
}
