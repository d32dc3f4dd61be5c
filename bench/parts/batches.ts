import type { Bench } from '../bench';
import { firstSync, LIBRARY } from '../contenders';
import { fresh } from '../datasets';
import { median, repeat, spread } from '../report';

/** How the download adapts, how steadily the progress moves, and whether the page is blocked. */
export async function batches({ rig, report, docs, runs }: Bench): Promise<void> {
  const rows: (string | number)[][] = [];
  for (const [dataset, link, times, stallMs] of [
    [fresh(docs), '150 ms', runs, 1_000],
    [fresh(Math.ceil(docs / 25), 100_000), '150 ms', runs, 1_000],
    [fresh(Math.ceil(docs / 10)), '150 ms, 50 kB/s', 1, 5_000],
  ] as const) {
    const database = await rig.seed(dataset);
    const results = await repeat(times, () => firstSync(rig, LIBRARY, { database, link }));
    const stall = median(results.map(({ longestStallMs }) => longestStallMs));
    const task = median(results.map(({ longestTaskMs }) => longestTaskMs));
    const reply = median(results.map(({ replies }) => Math.max(...replies))) / 1_000;
    const title = `${dataset.title}; ${link}`;
    rows.push([
      title,
      spread(results.map(({ ms }) => ms)),
      median(results.map(({ replies }) => replies.length)),
      `${reply.toFixed(0)} kB`,
      `${stall.toFixed(0)} ms`,
      `${task || 'under 50'} ms`,
    ]);
    report.target(`Largest reply: ${title}`, reply, { atMost: 5_000 }, ' kB');
    report.target(`Longest stall: ${title}`, stall, { atMost: stallMs }, ' ms');
    report.target(`Longest task over 50 ms: ${title}`, task, { atMost: 100 }, ' ms');
  }
  const head = ['First sync', 'Time', 'Requests', 'Largest reply', 'Longest stall', 'Longest task'];
  report.table('Batches and progress', head, rows);
}
