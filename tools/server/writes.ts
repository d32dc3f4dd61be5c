import type { Request } from 'express';
import { randomBytes } from 'node:crypto';
import { badRequest, handle } from '../http/http-error';
import { isDatabaseAdmin, notDatabaseAdmin } from './access';
import { attachmentsOf, prepareAttachments, toStored } from './attachments';
import { checkDocument, checkRev, partitionError } from './check-document';
import type { Doc } from './pouch';
import { documentId } from './reads';

interface Row {
  id?: string;
  error?: unknown;
  name?: string;
  message?: string;
}

function admit(req: Request, doc: unknown): Doc {
  if (doc instanceof Object && !('_id' in doc)) {
    Object.assign(doc, { _id: randomBytes(16).toString('hex') });
  }
  checkDocument(doc);
  const illegalId = req.database.record.partitioned && partitionError(doc._id);
  if (illegalId) throw illegalId;
  if (doc._id.startsWith('_local/')) req.database.noteLocalId(doc._id);
  // pouchdb-validation overwrites `_revisions` with the stored history, which loses the edit.
  const history = doc['_revisions'];
  return Object.defineProperty(doc, '_revisions', {
    get: () => history,
    set: () => undefined,
    enumerable: history !== undefined,
    configurable: true,
  });
}

function mayWrite(req: Request, { _id }: Doc): boolean {
  return !_id.startsWith('_design/') || isDatabaseAdmin(req);
}

function writeOptions(req: Request, replicated = false): object {
  return {
    new_edits: !replicated,
    userCtx: { ...req.couchSession.userCtx, db: req.database.name },
    secObj: req.couchSecurityObj,
  };
}

/** Checks a single document. A replicated one is written here, an edit by express-pouchdb. */
export const writeDocument = handle(async (req, res, next) => {
  if (req.params['id']) req.body._id = documentId(req);
  if (req.query['rev']) req.body._rev ??= req.query['rev'];
  const doc = admit(req, req.body);
  if (!mayWrite(req, doc)) throw notDatabaseAdmin(req);
  const replicated = req.query['new_edits'] === false;
  if (replicated) checkRev(doc._rev);
  await prepareAttachments(req.database.raw, doc, replicated);
  if (!replicated) return next();
  // `put` would copy the document, and so undo what `admit` has done to keep its history.
  const [refusal] = await req.db.bulkDocs([doc], writeOptions(req, true));
  if (refusal) throw refusal;
  res.status(201).json({ ok: true, id: doc._id, rev: doc._rev });
});

export const putAttachment = handle(async (req, res) => {
  const [_id, _rev] = [documentId(req), req.query['rev'] as string | undefined];
  const parent = _rev && (await req.database.raw.get(_id, { rev: _rev }).catch(() => undefined));
  const doc: Doc = { ...(parent || {}), _id, _rev };
  const data = Buffer.isBuffer(req.body) ? req.body : '';
  const attachment = toStored({ content_type: req.get('content-type'), data });
  doc['_attachments'] = { ...attachmentsOf(doc), [req.params['name']]: attachment };
  if (!mayWrite(req, admit(req, doc))) throw notDatabaseAdmin(req);
  res.status(201).json(await req.db.put(doc, writeOptions(req)));
});

/** The validating handle looks for validators once per document, so skip it if there are none. */
async function needsValidation({ database }: Request): Promise<boolean> {
  const range = { startkey: '_design/', endkey: '_design0', include_docs: true };
  const { rows } = await database.raw.allDocs(range);
  return rows.some(({ doc }) => doc && 'validate_doc_update' in doc);
}

export const bulkDocs = handle(async (req, res) => {
  if (!Array.isArray(req.body.docs)) throw badRequest('POST body must include `docs` parameter.');
  const docs: Doc[] = req.body.docs.map((doc: unknown) => admit(req, doc));
  const replicated = req.body.new_edits === false;
  if (replicated) docs.forEach(({ _rev }) => checkRev(_rev));
  for (const doc of docs) await prepareAttachments(req.database.raw, doc, replicated);

  const db = (await needsValidation(req)) ? req.database.validating : req.database.raw;
  const allowed = docs.filter((doc) => mayWrite(req, doc));
  const rows: Row[] = await db.bulkDocs(allowed, writeOptions(req, replicated));
  for (const { _id: id } of docs.filter((doc) => !mayWrite(req, doc))) {
    const { name, message } = notDatabaseAdmin(req);
    rows.push({ id, error: true, name, message });
  }
  await req.database.updateIndex();

  const positions = new Map(docs.map(({ _id }, index) => [_id, index]));
  const position = ({ id = '' }: Row) => positions.get(id) ?? 0;
  const inCouchForm = (row: Row) => {
    if (!row.error) return row;
    const rev = replicated ? docs[position(row)]._rev : undefined;
    return { id: row.id, rev, error: row.name, reason: row.message };
  };
  res.status(201).json(rows.sort((a, b) => position(a) - position(b)).map(inCouchForm));
});
