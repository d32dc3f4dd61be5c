import express, { type Express } from 'express';
import { extname, resolve } from 'node:path';
import { FaultProxy } from '../proxy/fault-proxy';
import { listen, type Listening } from './listen';

/** Serves a built app's files, and its index page for any route of the app. */
export function appFiles(dir: string): Express {
  const root = resolve(dir);
  return express()
    .use(express.static(root))
    .get('*', (req, res, next) => {
      const isMissingFile = extname(req.path) && !req.headers.accept?.includes('text/html');
      return isMissingFile ? next() : res.sendFile('index.html', { root });
    });
}

/**
 * Serves a built app on loopback. `proxy` maps path prefixes to servers, for a relative `remoteUrl`.
 *
 * @example
 * const app = await serveApp('dist/app/browser', { proxy: { '/db': site.serverUrl } });
 */
export function serveApp(
  dir: string,
  { proxy = {}, port }: { proxy?: Record<string, string>; port?: number } = {},
): Promise<Listening> {
  const app = express();
  for (const [prefix, url] of Object.entries(proxy)) app.use(prefix, new FaultProxy(url).handler);
  return listen(app.use(appFiles(dir)), port);
}
