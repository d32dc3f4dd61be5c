import { deepStrictEqual } from 'node:assert';
import { Device } from './device';
import { type Link, LINKS } from './links';
import type { Download, Holdings, Login } from './page/api';
import type { Rig, Seeded } from './rig';

export interface Contender<T extends Download = Download> {
  readonly title: string;
  /** It keeps neither conflicts nor attachments. */
  readonly winnersOnly?: boolean;
  download(device: Device, url: string, user: Login): Promise<T>;
  holdings(device: Device): Promise<Holdings>;
}

/** A contender that can go on after its first sync. */
export interface Replicator extends Contender {
  /** Writes new documents of 1 kB on the device. */
  write(device: Device, count: number): Promise<void>;
  syncAgain(device: Device, url: string, user: Login): Promise<Download>;
}

function pouch(title: string, options: { batch_size?: number }): Replicator {
  return {
    title,
    download: (device, url, user) => device.call('pouchSync', url, user, options),
    holdings: (device) => device.call('pouchHoldings'),
    write: (device, count) => device.call('pouchWrite', count),
    syncAgain: (device, url, user) => device.call('pouchSync', url, user, options),
  };
}

export const POUCH_DEFAULTS = pouch('PouchDB, defaults', {});
export const POUCH_500 = pouch('PouchDB, batch_size 500', { batch_size: 500 });

export const RXDB: Replicator = {
  title: 'RxDB, Dexie, batches of 1,000',
  winnersOnly: true,
  download: (device, url, user) => device.call('rxdbSync', url, user),
  holdings: (device) => device.call('rxdbHoldings'),
  write: (device, count) => device.call('rxdbWrite', count),
  syncAgain: (device, url, user) => device.call('rxdbSync', url, user),
};

export const BARE: Contender = {
  title: 'Bare IndexedDB',
  download: (device, url, user) => device.call('bareDownload', url, user),
  holdings: (device) => device.call('bareHoldings'),
};

export const LIBRARY = {
  title: 'ngx-offline-session',
  async download(device, remoteUrl, user) {
    await device.startApp({ remoteUrl });
    return device.call('login', user);
  },
  holdings: (device) => device.call('holdings'),
  write: (device, count) => device.call('write', count),
  syncAgain: (device) => device.call('timeSync'),
} satisfies Replicator;

export interface Course {
  readonly database: Seeded;
  readonly link: Link;
  readonly origin?: 'same' | 'other';
}

/** One first sync on a new device. It fails unless the device then holds everything. */
export function firstSync<T extends Download>(rig: Rig, contender: Contender<T>, course: Course) {
  const { database, link, origin } = course;
  return Device.use(rig.pageUrl, async (device) => {
    rig.setLink(LINKS[link]);
    const download = await contender.download(device, rig.urlOf(database, origin), rig.user);
    const replies = rig.proxy.log.map(({ responseBytes }) => responseBytes);
    const { preflights, traffic } = rig;
    const dropped = contender.winnersOnly && { conflicts: 0, attachments: 0 };
    deepStrictEqual(await contender.holdings(device), { ...database.holdings, ...dropped });
    return { ...download, replies, preflights, traffic };
  });
}
