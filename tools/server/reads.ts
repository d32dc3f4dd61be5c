import type { Request } from 'express';
import { gzipSync } from 'node:zlib';
import { badRequest, handle, HttpError } from '../http/http-error';
import { attachmentsOf, present, type Attachment } from './attachments';
import { selectorPredicate } from './changes-filter';
import type { Doc } from './pouch';

const FIND_LIMIT = 25;
const SCAN_ROWS = 500;

export function documentId({ params: { prefix, id } }: Request): string {
  return prefix ? `${prefix}/${id}` : id;
}

export const getDocument = handle(async (req, res) => {
  const found: Doc | { ok?: Doc }[] = await req.database.raw.get<Doc>(documentId(req), req.query);
  const show = (doc?: Doc) => present(doc, req.query['att_encoding_info']);
  res.json(Array.isArray(found) ? found.map((row) => ({ ...row, ok: show(row.ok) })) : show(found));
});

export const getAttachment = handle(async (req, res) => {
  const [id, name] = [documentId(req), req.params['name']];
  const { raw } = req.database;
  const doc = await raw.get(id, { rev: req.query['rev'] as string | undefined });
  const attachment: Attachment | undefined = attachmentsOf(present(doc, true))[name];
  if (!attachment) throw new HttpError(404, 'not_found', 'Document is missing attachment');
  const bytes = (await raw.getAttachment(id, name, { rev: doc._rev })) as Buffer;

  // Express's own setter would add a charset.
  res.setHeader('content-type', attachment.content_type ?? '');
  res.set('etag', `"${attachment.digest?.slice('md5-'.length)}"`);
  res.set('accept-ranges', attachment.encoding ? 'none' : 'bytes');
  if (attachment.encoding) {
    if (!req.acceptsEncodings('gzip')) return res.send(bytes);
    return res.set('content-encoding', 'gzip').send(gzipSync(bytes as Uint8Array));
  }
  // CouchDB answers `bytes=0-` with the whole file and 200.
  const ranges = req.get('range') === 'bytes=0-' ? undefined : req.range(bytes.length);
  if (ranges === -1) {
    throw new HttpError(416, 'requested_range_not_satisfiable', 'Requested range not satisfiable');
  }
  if (!Array.isArray(ranges) || ranges.length > 1) return res.send(bytes);
  const [{ start, end }] = ranges;
  res.status(206).set('content-range', `bytes ${start}-${end}/${bytes.length}`);
  return res.send(bytes.subarray(start, end + 1));
});

export const allDocs = handle(async ({ database, body, query }, res) => {
  const options = { ...body, ...query };
  const page = await database.raw.allDocs(options);
  const rows = page.rows.map((row) => ({
    ...row,
    doc: present(row.doc, options.att_encoding_info),
  }));
  res.json({ ...page, rows });
});

/** Mango without indexes: a scan in `_id` order. `fields` names top-level fields only. */
export const find = handle(async ({ database, body }, res) => {
  const { selector, fields, limit = FIND_LIMIT, bookmark = 'nil' } = body;
  if (!Number.isInteger(limit) || limit < 0) throw badRequest('Invalid limit');
  const matches = selectorPredicate(selector);
  const found: Doc[] = [];
  let after = bookmark === 'nil' ? '' : Buffer.from(bookmark, 'base64url').toString();
  while (found.length < limit) {
    const range = { startkey: `${after}\0`, limit: SCAN_ROWS, include_docs: true };
    const { rows } = await database.raw.allDocs<Doc>(range);
    const docs = rows.flatMap(({ id, doc }) => (doc && !id.startsWith('_design/') ? doc : []));
    found.push(...docs.map((doc) => present(doc)).filter(matches));
    if (rows.length < SCAN_ROWS) break;
    after = rows[rows.length - 1].id;
  }
  const docs = found.slice(0, limit);
  const last = docs.at(-1)?._id;
  const pick = (doc: Doc) => Object.fromEntries(fields.map((key: string) => [key, doc[key]]));
  res.json({
    docs: Array.isArray(fields) && fields.length ? docs.map(pick) : docs,
    bookmark: last === undefined ? bookmark : Buffer.from(last).toString('base64url'),
  });
});
