import { withEncryption } from 'ngx-offline-session';
import type { Tab } from '../support/tab';
import type { World } from '../support/world';

export const STORAGES = [
  { title: 'plain', features: () => [] },
  { title: 'encrypted', features: () => [withEncryption()] },
];

export function needsRealCouchDb({ site }: World) {
  if (!site.realCouchDb) pending('The embedded server cannot imitate this.');
}

/** Runs `edit` while the tab cannot reach the server, and syncs afterwards. */
export async function whileOffline({ site }: World, tab: Tab, edit: () => Promise<unknown>) {
  await site.goOffline();
  await tab.reaches({ connection: 'OFFLINE' });
  await edit();
  await site.goOnline();
  await tab.session.sync();
}

/** The live versions of a document on the server, with their attachments. */
export async function versionsOnServer({ site }: World, id: string) {
  const { _rev, _conflicts = [] } = await site.db('GET', `/${id}?conflicts=true`);
  const read = (rev) => site.db('GET', `/${id}?rev=${rev}&attachments=true`);
  return Promise.all([_rev, ..._conflicts].map(read));
}

export async function editOnServerTimes(world: World, id: string, times: number) {
  for (let n = 0; n < times; n++) await world.editOnServer(id, { n });
}

export function randomText(length: number) {
  return Array.from({ length: length / 32 }, () => crypto.randomUUID().replaceAll('-', '')).join(
    '',
  );
}
