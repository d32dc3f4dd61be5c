import express from 'express';
import { randomUUID } from 'node:crypto';
import { cors } from '../http/cors';
import { HttpError, sendError } from '../http/http-error';
import { listen, type Listening } from '../http/listen';
import { databaseRoutes } from './database-routes';
import { addPouchRoutes, hashAdminPasswords } from './pouch';
import { serverRoutes } from './server-routes';
import { sessionRoutes } from './session-routes';
import { Sessions } from './sessions';
import { Store } from './store';

/** Query values are JSON where they parse as such. */
function parseQuery(query: string | null): Record<string, unknown> {
  const entries = [...new URLSearchParams(query ?? '')].map(([name, value]) => {
    try {
      return [name, JSON.parse(value)];
    } catch {
      return [name, value];
    }
  });
  return Object.fromEntries(entries);
}

/** Starts a stand-in for CouchDB on a free port, with its data in `dataDir` or in memory. */
export async function startEmbeddedServer(
  dataDir?: string,
): Promise<Listening & { adminUrl: string }> {
  const store = new Store(dataDir);
  const config = new Map<string, string>();
  const password = randomUUID();
  const users = store.names.includes('_users') ? store.get('_users') : store.create('_users');
  await users.raw.info();
  await users.validating.useAsAuthenticationDB({
    isOnlineAuthDB: false,
    secret: store.cookieSecret,
    admins: await hashAdminPasswords({ _root: password }),
    // Sessions applies the timeout, which can change while the server runs.
    timeout: Infinity,
  });

  const app = express().set('query parser', parseQuery).set('etag', false);
  app.use(cors, (_req, res, next) => {
    res.setHeader('cache-control', 'must-revalidate');
    next();
  });
  app.use(sessionRoutes(new Sessions(users, config)));
  app.use(serverRoutes(store, config), databaseRoutes(store));
  addPouchRoutes(app);
  app.use((_req, _res, next) => next(new HttpError(404, 'not_found', 'missing')));
  app.use(sendError);

  const server = await listen(app);
  return {
    url: server.url,
    adminUrl: server.url.replace('//', `//_root:${password}@`),
    close: () => server.close().then(() => store.close()),
  };
}
