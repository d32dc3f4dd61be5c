import express, { Router, type Request, type RequestHandler } from 'express';
import { badRequest, handle, HttpError } from '../http/http-error';
import { requireDatabaseAdmin, requireMember, requireOwnUserDocument } from './access';
import { bulkGet } from './bulk-get';
import { changes } from './changes';
import { checkPartitionLookup, checkRev } from './check-document';
import { parseRelated } from './multipart';
import { allDocs, find, getAttachment, getDocument } from './reads';
import { revsDiff } from './revs-diff';
import type { Store } from './store';
import { bulkDocs, putAttachment, writeDocument } from './writes';

// Without this express-pouchdb would parse multipart bodies, and crash on a broken one.
const json = express.json({ limit: '500mb', type: () => true });
const binary = express.raw({ limit: '1gb', type: () => true });
const related = [express.raw({ limit: '1gb', type: 'multipart/related' }), parseRelated];

const DOCUMENT = ['/:db/:prefix(_design|_local)/:id', '/:db/:id'];
const ATTACHMENT = ['/:db/:prefix(_design)/:id/:name([^_]*)', '/:db/:id([^_/][^/]{0,})/:name(*)'];

function checkPartitions(idsOf: (req: Request) => unknown): RequestHandler {
  return (req, _res, next) => {
    if (req.database.record.partitioned) checkPartitionLookup([idsOf(req) ?? []].flat());
    next();
  };
}

const setRevsLimit: RequestHandler = ({ database, body }, res) => {
  if (!Number.isInteger(body) || body < 1) throw badRequest('The limit must be above 0.');
  database.setRevsLimit(body);
  res.json({ ok: true });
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
    props: database.record.partitioned ? { partitioned: true } : {},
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
  router.post('/:db/_revs_diff', json, revsDiff);
  router.post(
    '/:db/_all_docs',
    json,
    checkPartitions(({ body }) => body.keys),
    allDocs,
  );
  router.get('/:db/_all_docs', allDocs);
  router.post('/:db/_find', json, find);
  router.get('/:db/_revs_limit', (req, res) => res.json(req.database.revsLimit));
  router.put(
    '/:db/_revs_limit',
    requireDatabaseAdmin,
    express.json({ strict: false }),
    setRevsLimit,
  );
  router.post('/:db/_purge', () => {
    throw new HttpError(501, 'not_implemented', 'The embedded server cannot purge.');
  });
  router.post('/:db/_compact', requireDatabaseAdmin);
  router.post('/:db/_ensure_full_commit', (_req, res) => res.status(201).json({ ok: true }));

  router.get(
    '/:db/:id',
    checkPartitions(({ params: { id } }) => (id.startsWith('_') ? [] : id)),
  );
  router.get('/:db/*', checkLatest);
  router.get(DOCUMENT, getDocument);
  router.get(ATTACHMENT, getAttachment);
  router.post('/:db', json, writeDocument);
  router.put(DOCUMENT, related, json, writeDocument);
  router.put(ATTACHMENT, binary, putAttachment);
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
