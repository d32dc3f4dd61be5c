import type { Request, RequestHandler } from 'express';
import { randomBytes } from 'node:crypto';
import { badRequest, handle } from '../http/http-error';
import { isDatabaseAdmin, notDatabaseAdmin } from './access';
import { checkDocument, checkRev, partitionError } from './check-document';
import type { Doc } from './pouch';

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

/** Checks a single document on its way to express-pouchdb. */
export const checkWrite: RequestHandler = (req, _res, next) => {
  const { prefix, id } = req.params;
  if (id) req.body._id = prefix ? `${prefix}/${id}` : id;
  if (!mayWrite(req, admit(req, req.body))) throw notDatabaseAdmin(req);
  next();
};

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

  const db = (await needsValidation(req)) ? req.database.validating : req.database.raw;
  const options = {
    new_edits: !replicated,
    userCtx: { ...req.couchSession.userCtx, db: req.database.name },
    secObj: req.couchSecurityObj,
  };
  const allowed = docs.filter((doc) => mayWrite(req, doc));
  const rows: Row[] = await db.bulkDocs(allowed, options);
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
