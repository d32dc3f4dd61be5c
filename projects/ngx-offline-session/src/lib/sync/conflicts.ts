import { find } from '../storage/documents';
import type { ConflictResolver, DocumentVersion } from '../core/conflict';
import { SessionError } from '../core/problem';
import { isObject } from '../core/json';

/** A document's current versions, the winner first. More than one is a conflict. */
export async function readVersions<T extends object>(
  database: PouchDB.Database,
  id: string,
): Promise<DocumentVersion<T>[]> {
  const found = await find<T>(database, id, { conflicts: true });
  if (!found) return [];
  const { _conflicts = [], ...winner } = found;
  const others = await Promise.all(_conflicts.map((rev) => database.get<T>(id, { rev })));
  return [winner as DocumentVersion<T>, ...others];
}

/** Tells whether there was a conflict and the resolver has settled it. */
export async function resolveConflict<T extends object>(
  database: PouchDB.Database,
  id: string,
  resolver: ConflictResolver<T>,
): Promise<boolean> {
  const versions = await readVersions<T>(database, id);
  if (versions.length < 2) return false;
  const [winner, ...losers] = versions.map(({ _rev }) => ({ _id: id, _rev }));
  const content = await resolver(versions);
  if (content === undefined) return false;
  if (!isObject(content)) {
    const message = 'A conflict resolver must return the content to keep, or undefined.';
    throw new SessionError('invalid-input', { message });
  }
  // Always a new revision: were a version simply kept, two devices that chose differently would
  // each delete the other's choice, and with that the document.
  await database.put({ ...content, ...winner });
  await database.bulkDocs(losers.map((loser) => ({ ...loser, _deleted: true })));
  return true;
}
