import { hashBlobContents } from './blob-digests';
import { addTreeMethods, keepUnsentHistory } from './revision-tree';
import { shareConnection } from './share-connection';

// These are one lazy chunk, since they are of no use before PouchDB has loaded.
export { withCachedCount } from './cached-count';

/** Corrects PouchDB's `idb` adapter for a new handle. `onLost` runs if the database is deleted. */
export async function patchHandle(database: PouchDB.Database, onLost: () => void): Promise<void> {
  await shareConnection(database, onLost);
  await addTreeMethods(database);
  keepUnsentHistory(database);
  hashBlobContents(database);
}
