import type { ConflictResolver, DocumentVersion } from 'ngx-offline-session';

// An entry point cannot import another's internals, so these two do what the session's own do.

export async function currentVersions<T extends object>(
  database: PouchDB.Database,
  id: string,
): Promise<DocumentVersion<T>[]> {
  const options = { startkey: id, endkey: id, include_docs: true, conflicts: true };
  const shown = (await database.allDocs(options)).rows[0]?.doc;
  const revisions = shown ? [shown._rev, ...(shown._conflicts ?? [])] : [];
  return Promise.all(revisions.map((rev) => database.get<T>(id, { rev })));
}

/** Tells whether the document is now free of conflict. */
export async function settleConflict<T extends object>(
  database: PouchDB.Database,
  _id: string,
  resolver: ConflictResolver<T>,
): Promise<boolean> {
  const versions = await currentVersions<T>(database, _id);
  if (versions.length < 2) return true;
  const kept = await resolver(versions);
  if (!kept) return false;
  await database.bulkDocs<object>(
    versions.map(({ _rev }, index) => ({ ...(index ? { _deleted: true } : kept), _id, _rev })),
  );
  return true;
}
