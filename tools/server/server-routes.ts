import express, { Router } from 'express';
import { handle, HttpError } from '../http/http-error';
import { requireServerAdmin } from './access';
import type { Store } from './store';

/** The routes above the databases: welcome, settings, and creating and deleting a database. */
export function serverRoutes(store: Store, config: Map<string, string>): Router {
  const router = Router();
  router.get('/', (_req, res) =>
    res.json({ couchdb: 'Welcome', uuid: store.uuid, vendor: { name: 'express-pouchdb' } }),
  );
  router.get('/_up', (_req, res) => res.json({ status: 'ok' }));
  router.get('/_all_dbs', requireServerAdmin, (_req, res) => res.json(store.names));

  router.all(
    '/_node/_local/_config/:section/:key',
    requireServerAdmin,
    express.json({ strict: false }),
    (req, res) => {
      const key = `${req.params['section']}/${req.params['key']}`;
      const previous = config.get(key);
      if (req.method === 'PUT') config.set(key, String(req.body));
      else if (previous === undefined)
        throw new HttpError(404, 'not_found', 'unknown_config_value');
      else if (req.method === 'DELETE') config.delete(key);
      res.json(previous ?? '');
    },
  );

  router.put('/:db', requireServerAdmin, (req, res) => {
    const name = req.params['db'];
    if (name !== '_users' && !/^[a-z][a-z\d_$()+/-]*$/.test(name)) {
      throw new HttpError(400, 'illegal_database_name', `Name: '${name}' is not allowed.`);
    }
    store.create(name, (req.query['partitioned'] as unknown) === true);
    res.status(201).json({ ok: true });
  });
  router.delete(
    '/:db',
    requireServerAdmin,
    handle(async (req, res) => {
      await store.delete(req.params['db']);
      res.json({ ok: true });
    }),
  );
  return router;
}
