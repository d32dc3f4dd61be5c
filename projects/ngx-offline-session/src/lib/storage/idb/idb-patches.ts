import { hashBlobContents } from './blob-digests';
import { addBulkReads } from './bulk-reads';
import { addPurge } from './purge';
import { announcePurge, type OpenPurgeChannel, reportPurgesToFeeds } from './purge-events';
import { addIndexCleaning } from './purge-indexes';
import { connectionOf, shareConnection } from './share-connection';
import { addTidyTree, keepUnsentHistory } from './tidy-tree';

// These are one lazy chunk, since they are of no use before PouchDB has loaded.
export { withCachedCount } from './cached-count';

export interface HandleHooks {
  /** Runs if the database is deleted. */
  onLost(): void;
  onError(error: unknown): void;
  openPurgeChannel: OpenPurgeChannel;
}

/** Corrects PouchDB's `idb` adapter for a new handle. */
export async function patchHandle(
  database: PouchDB.Database,
  { onLost, onError, openPurgeChannel }: HandleHooks,
): Promise<void> {
  await shareConnection(database, onLost);
  const connection = await connectionOf(database);
  addBulkReads(database, connection);
  addTidyTree(database, connection);
  keepUnsentHistory(database);
  hashBlobContents(database);
  addPurge(database, connection, (winners) => announcePurge(openPurgeChannel, winners));
  reportPurgesToFeeds(database, openPurgeChannel, onError);
  addIndexCleaning(database);
}
