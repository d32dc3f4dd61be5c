import type { Rule, Tree } from '@angular-devkit/schematics';
import { updateWorkspace } from '@schematics/angular/utility';
import { JSONFile } from '@schematics/angular/utility/json-file';
import { posix } from 'node:path';
import type { App } from './find-app';

export const PROXY_PATH = '/db';

/** Has `ng serve` put CouchDB on the app's own origin, where it needs no CORS and keeps its cookie. */
export function addDevProxy(app: App, target: string): Rule {
  const entry = { target, changeOrigin: true, pathRewrite: { [`^${PROXY_PATH}`]: '' } };
  // A prefix and not a glob, which would miss a document id that starts with a dot.
  const key = `${PROXY_PATH}/`;

  return (tree, { logger }) =>
    updateWorkspace(({ projects }) => {
      const byHand = (reason: string): void =>
        logger.warn(`${reason} Have the dev server proxy ${JSON.stringify({ [key]: entry })}.`);
      const serve = projects.get(app.name)?.targets.get('serve');
      if (!serve) return byHand(`${app.name} has no "serve" target.`);

      // A configuration's own file replaces the target's.
      const own = Object.values(serve.configurations ?? {}).map((one) => one?.['proxyConfig']);
      if (own.length === 0 || own.includes(undefined)) {
        (serve.options ??= {})['proxyConfig'] ??= posix.join(app.root, 'proxy.conf.json');
      }
      const paths = [serve.options?.['proxyConfig'], ...own].filter(
        (one) => typeof one === 'string',
      );
      for (const path of new Set(paths)) {
        if (!addEntry(tree, path, key, entry)) byHand(`Could not edit ${path}.`);
      }
    });
}

/** Tells whether the file now passes the path on. */
function addEntry(tree: Tree, path: string, key: string, entry: object): boolean {
  const isJson = path.endsWith('.json');
  if (!tree.exists(path)) {
    if (isJson) tree.create(path, `${JSON.stringify({ [key]: entry }, undefined, 2)}\n`);
    return isJson;
  }
  if (new RegExp(`["'\`]\\^?${PROXY_PATH}[/*]*["'\`]`).test(tree.readText(path))) return true;
  if (!isJson) return false;
  try {
    new JSONFile(tree, path).modify([key], { ...entry }, false);
    return true;
  } catch {
    // The file is malformed, or holds an array.
    return false;
  }
}
