import { startEmbeddedServer } from '../server/embedded-server';
import { CouchAdmin } from './couch-admin';
import { ensureDatabase } from './provision';

export interface Connection {
  readonly couch: CouchAdmin;
  close(): Promise<void>;
}

/** Reaches the CouchDB in `COUCHDB_URL`, or else starts the embedded server. */
export async function connect(dataDir?: string): Promise<Connection> {
  const url = process.env['COUCHDB_URL'];
  if (!url) {
    const server = await startEmbeddedServer(dataDir);
    return { couch: new CouchAdmin(server.adminUrl), close: server.close };
  }
  const couch = new CouchAdmin(url);
  await ensureDatabase(couch, '_users').catch((cause: Error) => {
    throw new Error(`Cannot use the CouchDB at ${couch.url}: ${cause.message}`, { cause });
  });
  return { couch, close: () => Promise.resolve() };
}
