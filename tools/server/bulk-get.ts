import type { Request, Response } from 'express';
import { badRequest, handle } from '../http/http-error';
import { attachmentsOf, present } from './attachments';
import { isObject, partitionError } from './check-document';
import { historyOf, leavesOf } from './leaves';
import { documentPart, newBoundary } from './multipart';
import type { Doc, Pouch } from './pouch';

interface Options {
  revs?: boolean;
  attachments?: boolean;
  att_encoding_info?: boolean;
  latest?: boolean;
}

interface Wanted {
  id: string;
  rev?: string;
  atts_since?: string[];
}

type Answer = { ok: Doc } | { error: object };

/** Adds the bytes of the attachments that are newer than every known ancestor in `since`. */
async function addData(db: Pouch, doc: Doc, since: string[]): Promise<void> {
  const known = historyOf(doc).find((rev) => since.includes(rev));
  for (const [name, attachment] of Object.entries(attachmentsOf(doc))) {
    if (known && (attachment.revpos ?? 0) <= parseInt(known)) continue;
    const bytes = (await db.getAttachment(doc._id, name, { rev: doc._rev })) as Buffer;
    Object.assign(attachment, { data: bytes, stub: undefined, length: undefined });
  }
}

async function read(db: Pouch, { id, rev, atts_since }: Wanted, options: Options): Promise<Doc[]> {
  // PouchDB's own `latest` finds one leaf only, and crashes on an unknown revision.
  const stored =
    rev && !options.latest
      ? [await db.get<Doc>(id, { rev, revs: true })]
      : (await leavesOf(db, id)).filter((leaf) => !rev || historyOf(leaf).includes(rev));
  const docs = stored.map((doc) => present(doc, options.att_encoding_info));
  if (options.attachments || atts_since) {
    for (const doc of docs) await addData(db, doc, atts_since ?? []);
  }
  return docs.map((doc) => (options.revs ? doc : { ...doc, _revisions: undefined }));
}

async function answer({ database }: Request, wanted: Wanted, options: Options): Promise<Answer[]> {
  const { id, rev = 'undefined' } = wanted;
  const illegalId = database.record.partitioned && partitionError(String(id));
  if (illegalId) {
    return [{ error: { id, rev: null, error: illegalId.name, reason: illegalId.message } }];
  }
  const found = await read(database.raw, { ...wanted, id: String(id) }, options).catch(() => []);
  const error = { id, rev, error: 'not_found', reason: 'missing' };
  return found.length ? found.map((ok) => ({ ok })) : [{ error }];
}

function sendJson(res: Response, wanted: Wanted[], answers: Answer[][]): void {
  const docs = answers.flat().flatMap((row) => ('ok' in row ? row.ok : []));
  for (const attachment of docs.flatMap((doc) => Object.values(attachmentsOf(doc)))) {
    attachment.data = attachment.data?.toString('base64');
  }
  res.json({ results: wanted.map(({ id }, index) => ({ id, docs: answers[index] })) });
}

function sendMultipart(res: Response, type: string, answers: Answer[]): void {
  const boundary = newBoundary();
  res.setHeader('content-type', `${type}; boundary="${boundary}"`);
  for (const row of answers) {
    const pieces =
      'ok' in row
        ? documentPart(row.ok)
        : ['Content-Type: application/json; error="true"\r\n\r\n', JSON.stringify(row.error)];
    for (const piece of [`\r\n--${boundary}\r\n`, ...pieces]) res.write(piece);
  }
  res.end(answers.length ? `\r\n--${boundary}--\r\n` : '');
}

export const bulkGet = handle(async (req, res) => {
  const wanted: Wanted[] = req.body.docs;
  if (!Array.isArray(wanted) || !wanted.every(isObject)) {
    throw badRequest("Missing JSON list of 'docs'.");
  }
  const multipart = !req.accepts('json') && req.accepts('multipart/mixed', 'multipart/related');
  // A multipart reply has the attachments whether or not they were asked for.
  const options = {
    ...req.query,
    ...(multipart && { attachments: true, att_encoding_info: true }),
  };
  const answers = await Promise.all(wanted.map((one) => answer(req, one, options)));
  if (multipart) sendMultipart(res, multipart, answers.flat());
  else sendJson(res, wanted, answers);
});
