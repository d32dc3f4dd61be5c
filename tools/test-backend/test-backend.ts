import express from 'express';
import { connect } from '../couch/connect';
import { addJwtKey, enableCors, newJwtKey, removeJwtKey } from '../couch/provision';
import { controlApi } from '../http/control-api';
import { cors } from '../http/cors';
import { handle, HttpError, sendError } from '../http/http-error';
import { listen, type Listening } from '../http/listen';
import { openSite, type OpenSite } from './open-site';

/** Starts the control API that `createSite` talks to, in this process. */
export async function startTestBackend(): Promise<Listening> {
  const connection = await connect();
  const key = newJwtKey();
  for (const node of connection.nodes) {
    await enableCors(node);
    await addJwtKey(node, key);
  }
  const sites = new Map<string, OpenSite>();

  const app = express().use(cors, controlApi);
  app.post(
    '/sites',
    handle(async (_req, res) => {
      const site = await openSite(connection, key);
      sites.set(site.address.dbName, site);
      res.json({ result: site.address });
    }),
  );
  app.post(
    '/sites/:site/:command',
    handle(async ({ params: { site, command }, body }, res) => {
      const run = Object.entries(sites.get(site)?.commands ?? {}).find(([n]) => n === command)?.[1];
      if (!run) throw new HttpError(404, 'not_found', `No ${command} on ${site}. Is it disposed?`);
      if (command === 'dispose') sites.delete(site);
      res.json({ result: await run(...Object.assign([], body)) });
    }),
  );
  const control = await listen(app.use(sendError));

  return {
    url: control.url,
    async close() {
      await control.close();
      await Promise.allSettled([...sites.values()].map(({ commands }) => commands.dispose()));
      await Promise.allSettled(connection.nodes.map((node) => removeJwtKey(node, key)));
      await connection.close();
    },
  };
}
