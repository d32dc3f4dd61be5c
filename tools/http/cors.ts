import type { IncomingMessage, ServerResponse } from 'node:http';

/** The request headers that CouchDB allows by default. */
const ALLOWED_HEADERS = `accept accept-language authorization content-length content-range
  content-type destination expires if-match last-modified origin pragma x-couch-full-commit
  x-couch-id x-couch-persist x-couchdb-www-authenticate x-http-method-override x-requested-with
  x-couchdb-vhost-path`.split(/\s+/);

export function isLoopbackOrigin(origin: string): boolean {
  return /^https?:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/.test(origin);
}

/** The headers that let a page on loopback read a reply sent with credentials. */
export function corsHeaders({ headers: { origin } }: IncomingMessage): Record<string, string> {
  if (!origin || !isLoopbackOrigin(origin)) return {};
  return {
    'access-control-allow-origin': origin,
    'access-control-allow-credentials': 'true',
    'access-control-expose-headers': 'content-type, cache-control, accept-ranges, etag, server',
    vary: 'Origin',
  };
}

export function preflightReply(req: IncomingMessage): {
  status: number;
  headers: Record<string, string>;
} {
  const asked = req.headers['access-control-request-headers'] ?? '';
  const names = asked.toLowerCase().match(/[^\s,]+/g) ?? [];
  const allowed = names.every((name) => ALLOWED_HEADERS.includes(name));
  if (!allowed || !isLoopbackOrigin(req.headers.origin ?? '')) return { status: 405, headers: {} };
  const headers = {
    ...corsHeaders(req),
    'access-control-allow-methods': 'GET, HEAD, POST, PUT, DELETE, OPTIONS, COPY',
    'access-control-allow-headers': asked,
    'access-control-max-age': '600',
  };
  return { status: 204, headers };
}

/** Middleware: CORS with credentials, for loopback origins only. */
export function cors(req: IncomingMessage, res: ServerResponse, next: () => void): void {
  if (req.method === 'OPTIONS') {
    const { status, headers } = preflightReply(req);
    res.writeHead(status, headers).end();
    return;
  }
  for (const [name, value] of Object.entries(corsHeaders(req))) res.setHeader(name, value);
  next();
}
