import { until } from '../support/until';
import type { EditingDevice } from './editing-device';
import { leavesOnDevice, leavesOnServer } from './leaves';
import { Oracle } from './oracle';
import type { StoryContext } from './setup';

// A count and not a time, because on a busy machine a single sync can take many seconds.
const MAX_SYNCS = 30;

/** Waits until every device has synced and says COMPLETED, and the server has stood still. */
export async function comeToRest({ world }: StoryContext, devices: EditingDevice[]) {
  const position = async () => parseInt((await world.site.db('GET', '')).update_seq);
  const isCompleted = ({ tab }: EditingDevice) =>
    tab.session.sync().then(
      () => tab.status.sync === 'COMPLETED',
      () => false,
    );
  for (let tries = 0; tries < MAX_SYNCS; tries++) {
    const before = await position();
    const completed = await Promise.all(devices.map(isCompleted));
    if (completed.every(Boolean) && before === (await position())) return;
  }
  throw new Error(`No rest after ${MAX_SYNCS} syncs:${devices.map(describeStatus).join('')}`);
}

/** Waits until the first device names a document that it cannot store, and all else is in order. */
export async function onlyFailing(context: StoryContext, devices: EditingDevice[], id: string) {
  const { tab } = devices[0];
  let others: string[] = [];
  const isOnlyFailure = async () => {
    others = (await compare(context, devices)).faults.filter((fault) => !fault.includes(id));
    const listed = tab.status['failedDocuments']?.some((failed) => failed.id === id);
    return others.length === 0 && listed && tab.status.sync === 'FAILED';
  };
  await until(
    () => isOnlyFailure(),
    () => [describeStatus(devices[0]), ...others].join('\n'),
  );
}

export async function compare({ world, log }: StoryContext, devices: EditingDevice[]) {
  const oracle = new Oracle(log, await leavesOnServer(world.site));
  const held = await Promise.all(devices.map(({ tab }) => leavesOnDevice(tab.db)));
  const onDevices = devices.flatMap((device, n) => [...oracle.deviceFaults(device, held[n])]);
  return { faults: [...oracle.serverFaults(), ...onDevices], held };
}

function describeStatus({ name, tab }: EditingDevice) {
  const { sync, pendingChanges, problem } = tab.status;
  const details = JSON.stringify([problem?.cause, tab.status['failedDocuments']]);
  return `\n${name} is ${sync} with ${pendingChanges} pending changes: ${tab.code} ${details}`;
}
