import { parseJson } from '../src/lib/core/json';
import { AdaptiveTimeout } from '../src/lib/couch/adaptive-timeout';
import type { DatabaseRequest } from '../src/lib/couch/couch-database';
import type { HttpReply } from '../src/lib/couch/http';
import { ReplicationApi } from '../src/lib/couch/replication-api';
import { couchReason, isDatabaseMissing } from '../src/lib/couch/replies';
import { CommandError } from './command-error';
import { askSecret } from './terminal';

const TIMEOUT_MS = 60_000;
// A request may take longer by its size, as on a link of this speed.
const MIN_BYTES_PER_MS = 10;

export function parseDatabaseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // The text is not repeated, because it may hold a password.
  if (!url || !/^https?:$/.test(url.protocol) || url.pathname === '/' || url.search || url.hash) {
    throw new CommandError('--url must be the URL of a database, like https://example.org/notes.');
  }
  if (url.username || url.password) {
    throw new CommandError('Leave the name and password out of --url. Use --user instead.');
  }
  return url;
}

/** The `Authorization` header. No secret is taken from the command line, which others can see. */
export async function authorizationFor(user: string | undefined): Promise<string | undefined> {
  const { COUCHDB_USER, COUCHDB_PASSWORD, COUCHDB_TOKEN } = process.env;
  if (!user && COUCHDB_TOKEN) return `Bearer ${COUCHDB_TOKEN.trim()}`;
  const name = user ?? COUCHDB_USER;
  if (!name) return undefined;
  const password = COUCHDB_PASSWORD ?? (await askSecret(`Password of ${name}: `));
  return `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`;
}

/** Gives the library's own client for a database, which checks the shape of every reply. */
export function connect(url: URL, authorization: string | undefined): ReplicationApi {
  const database = url.href.replace(/\/+$/, '');
  const request = async (sent: DatabaseRequest): Promise<HttpReply> => {
    const reply = await send(database, authorization, sent);
    if (reply.status < 300 || sent.expect?.includes(reply.status)) return reply;
    if (isDatabaseMissing(reply)) throw new CommandError(`There is no database ${database}.`);
    const reason = couchReason(reply) ?? 'That is not an answer of CouchDB.';
    const hint = [401, 403].includes(reply.status) ? ' Check --user and the password.' : '';
    throw new CommandError(`${database} answered with status ${reply.status}. ${reason}${hint}`);
  };
  return new ReplicationApi({ request }, new AdaptiveTimeout(TIMEOUT_MS));
}

async function send(
  database: string,
  authorization: string | undefined,
  { method, path, query = {}, body }: DatabaseRequest,
): Promise<HttpReply> {
  const url = new URL(`${database}/${path}`);
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, String(value));
  const content =
    body === undefined || body instanceof Blob
      ? body
      : new Blob([JSON.stringify(body)], { type: 'application/json' });
  try {
    const response = await fetch(url, {
      method,
      body: content,
      headers: { Accept: 'application/json', ...(authorization && { authorization }) },
      // The edits go to the given address and to no other.
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS + Math.ceil((content?.size ?? 0) / MIN_BYTES_PER_MS)),
    });
    const text = await response.text();
    return { status: response.status, body: parseJson(text), size: text.length };
  } catch (error) {
    // The error's own message could quote the header.
    const { name, cause } = error as Error & { cause?: { code?: string } };
    throw new CommandError(`The request to ${database} failed (${cause?.code ?? name}).`);
  }
}
