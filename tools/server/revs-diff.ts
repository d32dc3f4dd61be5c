import { badRequest, handle } from '../http/http-error';
import { checkPartitionLookup, checkRev, isObject } from './check-document';
import { historyOf, leavesOf } from './leaves';

const generation = (rev: string): number => parseInt(rev, 10);

/** PouchDB calls a revision missing once its body is gone. CouchDB looks only at the history. */
export const revsDiff = handle(async ({ body, database }, res) => {
  if (!isObject(body) || !Object.values(body).every(Array.isArray)) {
    throw badRequest('Request body must map ids to lists of revisions.');
  }
  Object.values(body).flat().forEach(checkRev);
  if (database.record.partitioned) checkPartitionLookup(Object.keys(body));

  const rows = Object.entries(body as Record<string, string[]>).map(async ([id, revs]) => {
    const histories = (await leavesOf(database.raw, id).catch(() => [])).map(historyOf);
    const missing = revs.filter((rev) => !histories.some((history) => history.includes(rev)));
    const newest = Math.max(...missing.map(generation));
    const ancestors = histories.map(([leaf]) => leaf).filter((leaf) => generation(leaf) < newest);
    const row = { missing, ...(ancestors.length > 0 && { possible_ancestors: ancestors }) };
    return missing.length ? [[id, row]] : [];
  });
  res.json(Object.fromEntries((await Promise.all(rows)).flat()));
});
