import { roundRobin } from '../http/balancer';
import { listen } from '../http/listen';
import { CouchAdmin } from './couch-admin';
import { ensureDatabase } from './provision';

export interface Connection {
  readonly couch: CouchAdmin;
  /** Each node by itself, for settings. Without a cluster this is `[couch]`. */
  readonly nodes: CouchAdmin[];
  close(): Promise<void>;
}

/** `COUCHDB_URL` is one server, or the nodes of a cluster with commas between them. */
export function nodeUrls(): string[] {
  return (process.env['COUCHDB_URL'] ?? '').split(/,(?=https?:\/\/)/).filter(Boolean);
}

async function startEmbedded(dataDir?: string): Promise<Connection> {
  const { startEmbeddedServer } = await import('../server/embedded-server');
  const server = await startEmbeddedServer(dataDir);
  const couch = new CouchAdmin(server.adminUrl);
  return { couch, nodes: [couch], close: server.close };
}

async function reach(urls: string[]): Promise<Connection> {
  const nodes = urls.map((url) => new CouchAdmin(url));
  if (nodes.length === 1) return { couch: nodes[0], nodes, close: () => Promise.resolve() };
  const { url, close } = await listen(roundRobin(nodes.map((node) => node.url)));
  const { username, password } = new URL(urls[0]);
  return { couch: new CouchAdmin(url.replace('//', `//${username}:${password}@`)), nodes, close };
}

/** Reaches the CouchDB in `COUCHDB_URL`, or else starts the embedded server. */
export async function connect(dataDir?: string): Promise<Connection> {
  const urls = nodeUrls();
  if (!urls.length) return startEmbedded(dataDir);
  const connection = await reach(urls);
  await ensureDatabase(connection.couch, '_users').catch((cause: Error) => {
    const where = connection.nodes.map(({ url }) => url).join(', ');
    throw new Error(`Cannot use the CouchDB at ${where}: ${cause.message}`, { cause });
  });
  return connection;
}
