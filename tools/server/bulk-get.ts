import { badRequest, handle } from '../http/http-error';
import { isObject, partitionError } from './check-document';
import { historyOf, leavesOf } from './leaves';
import type { Pouch } from './pouch';

interface Options {
  revs: boolean;
  attachments: boolean;
  latest: boolean;
}

async function read(db: Pouch, id: string, rev: string | undefined, options: Options) {
  const { revs, attachments, latest } = options;
  if (rev && !latest) return [await db.get(id, { rev, revs, attachments })];
  // PouchDB's own `latest` finds one leaf only, and crashes on an unknown revision.
  return (await leavesOf(db, id, attachments))
    .filter((leaf) => !rev || historyOf(leaf).includes(rev))
    .map((leaf) => (revs ? leaf : { ...leaf, _revisions: undefined }));
}

export const bulkGet = handle(async (req, res) => {
  const wanted: { id: string; rev?: string }[] = req.body.docs;
  if (!Array.isArray(wanted) || !wanted.every(isObject)) {
    throw badRequest("Missing JSON list of 'docs'.");
  }
  const { revs = false, attachments = false, latest = false } = req.query as Partial<Options>;
  const results = wanted.map(async ({ id, rev }) => {
    const illegalId = req.database.record.partitioned && partitionError(String(id));
    if (illegalId) {
      const error = { id, rev: null, error: illegalId.name, reason: illegalId.message };
      return { id, docs: [{ error }] };
    }
    const options = { revs, attachments, latest };
    const found = await read(req.database.raw, String(id), rev, options).catch(() => []);
    const error = { id, rev: rev ?? 'undefined', error: 'not_found', reason: 'missing' };
    return { id, docs: found.length ? found.map((ok) => ({ ok })) : [{ error }] };
  });
  res.json({ results: await Promise.all(results) });
});
