import { bulk } from './bulk-adapter';
import { find } from './documents';

/**
 * Removes documents with all their revisions and attachments, and leaves no tombstone. One whose
 * latest write is no longer `seq` stays.
 */
export async function purgeDocuments(
  database: PouchDB.Database,
  documents: readonly { id: string; seq: number }[],
): Promise<void> {
  await bulk(database)._purgeDocuments(documents);
}

/** Removes the rows of purged documents from all indexes now, and not only at their next query. */
export async function cleanIndexes(database: PouchDB.Database): Promise<void> {
  const list = await find<{ dependentDbs?: object }>(database, '_local/_pouch_dependentDbs');
  for (const name of Object.keys(list?.dependentDbs ?? {})) await bulk(database)._cleanIndex(name);
}
