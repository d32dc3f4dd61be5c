import express, { Router, type RequestHandler } from 'express';
import { badRequest, handle, HttpError } from '../http/http-error';
import { requireDatabaseAdmin, requireMember, requireOwnUserDocument } from './access';
import { bulkGet } from './bulk-get';
import { changes } from './changes';
import { checkRev, isObject } from './check-document';
import type { Store } from './store';
import { bulkDocs, checkWrite } from './writes';

// Without this express-pouchdb would parse multipart bodies, and crash on a broken one.
const json = express.json({ limit: '500mb', type: () => true });

const checkRevsDiff: RequestHandler = (req, _res, next) => {
  if (!isObject(req.body) || !Object.values(req.body).every(Array.isArray)) {
    throw badRequest('Request body must map ids to lists of revisions.');
  }
  Object.values(req.body).flat().forEach(checkRev);
  next();
};

/** PouchDB crashes when asked for the latest descendant of a revision that it does not have. */
const checkLatest = handle(async (req, _res, next) => {
  const { latest, rev, open_revs: revs = rev ? [rev] : [] } = req.query;
  if (latest && Array.isArray(revs)) {
    revs.forEach(checkRev);
    const diff = await req.database.raw.revsDiff({ [req.params[0]]: revs as string[] });
    if (Object.keys(diff).length) delete req.query['latest'];
  }
  next();
});

const info = handle(async ({ database }, res) => {
  const { doc_count, update_seq } = await database.raw.info();
  res.json({
    db_name: database.name,
    doc_count,
    update_seq: database.formatSeq(update_seq),
    instance_start_time: String(database.record.createdAt),
  });
});

const localDocs = handle(async ({ database, query }, res) => {
  const ids = database.record.localIds.toSorted();
  const docs = await Promise.all(ids.map((id) => database.raw.get(id).catch(() => [])));
  const rows = docs.flat().map((doc) => ({
    id: doc._id,
    key: doc._id,
    value: { rev: doc._rev },
    doc: query['include_docs'] ? doc : undefined,
  }));
  res.json({ rows });
});

/** What stands in front of express-pouchdb's routes, where they differ from CouchDB's. */
export function databaseRoutes(store: Store): Router {
  const router = Router({ caseSensitive: true });
  router.use('/:db', (req, res, next) => {
    req.database = store.get(req.params['db']);
    req.db = req.database.validating;
    req.couchSecurityObj = req.database.record.security;
    requireMember(req, res, next);
  });
  router.use('/:db', (req, res, next) =>
    req.database.name === '_users' ? requireOwnUserDocument(req, res, next) : next(),
  );

  router.get('/:db', info);
  router.get('/:db/_security', (req, res) => res.json(req.couchSecurityObj));
  router.put('/:db/_security', requireDatabaseAdmin, json, (req, res) => {
    req.database.record.security = req.body;
    req.database.saveRecord();
    res.json({ ok: true });
  });
  router.get('/:db/_local_docs', localDocs);
  router.route('/:db/_changes').get(json, changes).post(json, changes);
  router.post('/:db/_bulk_get', json, bulkGet);
  router.post('/:db/_bulk_docs', json, bulkDocs);
  router.post('/:db/_revs_diff', json, checkRevsDiff);
  router.post('/:db/_compact', requireDatabaseAdmin);
  router.post('/:db/_ensure_full_commit', (_req, res) => res.status(201).json({ ok: true }));

  router.get('/:db/*', checkLatest);
  router.post('/:db', json, checkWrite);
  router.put(['/:db/:prefix(_design|_local)/:id', '/:db/:id'], json, checkWrite);
  router.delete('/:db/:id', (req, _res, next) => {
    // express-pouchdb would delete whichever revision is current.
    if (!req.query['rev']) throw new HttpError(409, 'conflict', 'Document update conflict.');
    next();
  });
  router.route('/:db/_design/*').put(requireDatabaseAdmin).delete(requireDatabaseAdmin);
  router.post('/:db/*', (req, _res, next) => {
    if (req.is('multipart')) throw new HttpError(415, 'bad_content_type', 'Send JSON.');
    next();
  });
  return router;
}
