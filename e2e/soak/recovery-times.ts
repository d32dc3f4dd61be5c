import { setTimeout as sleep } from 'node:timers/promises';
import type { Site } from '../../tools/test-backend/client';
import type { Device } from '../library/support/device';
import { listening, requests } from '../library/support/server';
import { onStage } from './stage';

// The waits of 2, 4, 8 and 16 s are over by then, and the rest are all as long as after any outage.
const FAILURES_UNTIL_LONGEST_WAIT = 5;

async function until(condition: () => Promise<unknown>) {
  while (!(await condition())) await sleep(10);
}

/** Prints the time from `event` until the proxy has answered a new request that matches. */
async function measure(title: string, site: Site, sign: RegExp, event: () => Promise<unknown>) {
  await site.clearRequests();
  const started = performance.now();
  await event();
  await until(async () => (await requests(site, sign)).some(({ status }) => status === 200));
  console.log(`${((performance.now() - started) / 1000).toFixed(2)} s  ${title}`);
}

/** Ends just after a failed try, which is the worst moment for the network to return. */
async function longOutage(site: Site, device: Device) {
  await site.goOffline();
  for (let failure = 0; failure < FAILURES_UNTIL_LONGEST_WAIT; failure++) {
    await device.context.waitForEvent('requestfailed', {
      predicate: (request) => request.url().endsWith('/_session'),
      timeout: 0,
    });
  }
}

// Every setting is at its default.
await onStage(600_000, async ({ site, launch }) => {
  const device = await launch();
  const leader = await device.working(await site.addUser());
  const aSync = /_changes(?!.*longpoll)/;

  await listening(site);
  await measure('A silent socket is replaced', site, aSync, () => site.silenceOpenRequests());

  await longOutage(site, device);
  await measure('Sync resumes without an online event', site, aSync, () => site.goOnline());

  await longOutage(site, device);
  await device.context.setOffline(true);
  await site.goOnline();
  await measure('Sync resumes on the online event', site, aSync, () =>
    device.context.setOffline(false),
  );

  for (let tabs = 1; tabs < 8; tabs++) await device.open();
  await listening(site);
  if (!(await leader.leads())) throw new Error('The first tab no longer leads.');
  await measure('One of seven tabs takes over', site, aSync, () => leader.page.close());
});
