import express, { type Express } from 'express';
import { connect, type Connection } from '../couch/connect';
import type { CouchAdmin } from '../couch/couch-admin';
import { allowPasswordChange, ensureDatabase, setMembers } from '../couch/provision';
import { FaultProxy } from '../proxy/fault-proxy';
import { DemoAccounts } from './demo-accounts';
import { demoApi } from './demo-api';
import { NOTES, VALIDATOR } from './demo-data';

export interface DemoBackend extends Connection {
  /** Serves `/db` and `/demo-api`. */
  readonly app: Express;
  readonly dbName: string;
  readonly accounts: DemoAccounts;
  readonly proxy: FaultProxy;
}

/** The validator is written last and marks the database as done, so a restart changes nothing. */
async function provision(couch: CouchAdmin, dbName: string, members: string[]): Promise<void> {
  await ensureDatabase(couch, dbName);
  const validator = `${dbName}/_design/validation`;
  if (await couch.find(validator)) return;
  const someDocs = `${dbName}/_all_docs?limit=${NOTES.length + 1}`;
  const { rows } = await couch.ok<{ rows: { id: string }[] }>('GET', someDocs);
  if (rows.some(({ id }) => !NOTES.some(({ _id }) => _id === id))) {
    throw new Error(`The database "${dbName}" holds documents that are not the demo's.`);
  }
  await setMembers(couch, dbName, { names: members });
  const updatedAt = new Date().toISOString();
  await couch.ok('POST', `${dbName}/_bulk_docs`, { docs: NOTES.map((n) => ({ ...n, updatedAt })) });
  await couch.ok('PUT', validator, { validate_doc_update: VALIDATOR });
}

/**
 * Provisions the demo's server and puts the fault proxy in front. A suffix goes on the names of
 * the database and the accounts, so that several demos can share one CouchDB.
 */
export async function openDemoBackend({
  dataDir,
  suffix = '',
}: {
  dataDir?: string;
  suffix?: string;
}): Promise<DemoBackend> {
  const { couch, nodes, close } = await connect(dataDir);
  const dbName = `notes${suffix}`;
  const accounts = new DemoAccounts(couch, suffix);
  await provision(couch, dbName, accounts.names);
  await accounts.createMissing();
  // On somebody's own CouchDB, opening `_users` is their decision.
  if (!process.env['COUCHDB_URL']) await allowPasswordChange(nodes, true);

  const proxy = new FaultProxy(couch.url);
  const parts = { couch, dbName, accounts, proxy };
  const app = express();
  app.use('/demo-api', demoApi(parts));
  app.use('/db', (req, res) => {
    req.url = req.url.replace(/^\/notes(?=$|[/?])/, `/${dbName}`);
    proxy.handler(req, res);
  });
  return { ...parts, nodes, app, close };
}
