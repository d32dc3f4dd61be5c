import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { listening } from '../library/support/server';
import { onStage } from './stage';

const { values } = parseArgs({ options: { minutes: { type: 'string', default: '5' } } });
const minutes = Number(values.minutes);
if (!(minutes > 0)) throw new Error('--minutes takes a number above 0.');
/** The count starts this late, so that it does not cut in half the work that is due each minute. */
const OFFSET_MS = 20_000;

// Every setting is at its default.
await onStage((minutes + 2) * 60_000, async ({ site, launch }) => {
  await site.putDocs([{ _id: 'note' }]);
  await (await launch()).working(await site.addUser());
  await listening(site);
  await sleep(OFFSET_MS);
  await site.clearRequests();
  await sleep(minutes * 60_000);

  const rows: Record<string, { 'requests a minute': number; 'body bytes a minute': number }> = {};
  for (const { method, path, requestBytes, responseBytes } of await site.requests()) {
    const route = path.replace(site.dbName, 'db').replace(/\?.*|(?<=_local\/).*/, '');
    const name = `${method} ${route}${path.includes('feed=longpoll') ? ' (longpoll)' : ''}`;
    for (const key of [name, 'total']) {
      const row = (rows[key] ??= { 'requests a minute': 0, 'body bytes a minute': 0 });
      row['requests a minute'] += 1;
      row['body bytes a minute'] += requestBytes + responseBytes;
    }
  }
  for (const row of Object.values(rows)) {
    for (const column in row) row[column] = Number((row[column] / minutes).toFixed(1));
  }
  const { total, ...routes } = rows;
  console.table({ ...routes, total });
});
