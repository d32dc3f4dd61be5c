import { find, requireFormat } from './documents';

// It lives inside the user's database, so that an evicted database takes it along.
const ID = '_local/offline-session-first-sync';
const FORMAT = 1;

export async function hasFirstSync(database: PouchDB.Database): Promise<boolean> {
  return !!requireFormat(await find<{ format: number }>(database, ID), FORMAT);
}

export async function markFirstSync(database: PouchDB.Database): Promise<void> {
  if (!(await hasFirstSync(database))) await database.put({ _id: ID, format: FORMAT });
}
