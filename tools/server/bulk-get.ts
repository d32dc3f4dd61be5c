import { badRequest, handle } from '../http/http-error';
import { isObject } from './check-document';
import type { Doc, Pouch } from './pouch';

interface Options {
  revs: boolean;
  attachments: boolean;
  latest: boolean;
}

function descendsFrom(leaf: Doc, rev: string): boolean {
  const { start, ids } = leaf['_revisions'] as { start: number; ids: string[] };
  return ids.some((hash, index) => `${start - index}-${hash}` === rev);
}

async function read(db: Pouch, id: string, rev: string | undefined, options: Options) {
  const { revs, attachments, latest } = options;
  if (rev && !latest) return [await db.get(id, { rev, revs, attachments })];
  // PouchDB's own `latest` finds one leaf only, and crashes on an unknown revision.
  const allLeaves = { open_revs: 'all', revs: true, attachments } as PouchDB.Core.GetOpenRevisions;
  const leaves = (await db.get(id, allLeaves)) as unknown as { ok: Doc }[];
  return leaves
    .map(({ ok }) => ok)
    .filter((leaf) => leaf && (!rev || descendsFrom(leaf, rev)))
    .map((leaf) => (revs ? leaf : { ...leaf, _revisions: undefined }));
}

export const bulkGet = handle(async (req, res) => {
  const wanted: { id: string; rev?: string }[] = req.body.docs;
  if (!Array.isArray(wanted) || !wanted.every(isObject)) {
    throw badRequest("Missing JSON list of 'docs'.");
  }
  const { revs = false, attachments = false, latest = false } = req.query as Partial<Options>;
  const results = wanted.map(async ({ id, rev }) => {
    const options = { revs, attachments, latest };
    const found = await read(req.database.raw, String(id), rev, options).catch(() => []);
    const error = { id, rev: rev ?? 'undefined', error: 'not_found', reason: 'missing' };
    return { id, docs: found.length ? found.map((ok) => ({ ok })) : [{ error }] };
  });
  res.json({ results: await Promise.all(results) });
});
