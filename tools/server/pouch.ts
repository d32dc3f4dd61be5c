import type { Express } from 'express';
import { createRequire } from 'node:module';
import type { UserContext } from '../couch/couch-admin';

// These packages are CommonJS without types; this file describes what the server uses of them.
const require = createRequire(import.meta.url);

export type Doc = Record<string, unknown> & { _id: string; _rev?: string };

export interface Pouch extends PouchDB.Database {
  installValidationMethods(): void;
  useAsAuthenticationDB(options: object): Promise<void>;
  multiUserLogIn(name: string, password: string): Promise<UserContext & { sessionID: string }>;
  multiUserSession(cookie: string): Promise<{ userCtx: UserContext; sessionID?: string }>;
}

export const Pouch: new (name: string, options: object) => Pouch = require('pouchdb-node')
  .plugin(require('pouchdb-adapter-memory'))
  .plugin(require('pouchdb-auth'))
  .plugin(require('pouchdb-security'))
  .plugin(require('pouchdb-validation'));

export const hashAdminPasswords: (admins: Record<string, string>) => Promise<object> =
  require('pouchdb-auth').hashAdminPasswords;

export const matchesSelector: (doc: object, selector: object) => boolean =
  require('pouchdb-selector-core').matchesSelector;

/** Adds express-pouchdb's document routes, which work on `req.db` as `req.couchSession`. */
export function addPouchRoutes(app: Express): void {
  Object.assign(app, { includes: { 'routes/db': true } });
  for (const name of ['compact', 'views', 'attachments', 'documents']) {
    require(`express-pouchdb/lib/routes/${name}`)(app);
  }
}
