import { sessionCookie } from './credentials';

export interface UserContext {
  name: string | null;
  roles: string[];
}

export interface Reply<T> {
  status: number;
  body: T;
}

/** An admin's HTTP client for CouchDB or the embedded server. */
export class CouchAdmin {
  /** The server's root, without credentials or a trailing slash. */
  readonly url: string;
  private readonly authorization: string;

  constructor(urlWithCredentials: string) {
    const { origin, pathname, username, password } = new URL(urlWithCredentials);
    if (!username) {
      throw new Error('COUCHDB_URL needs admin credentials: http://admin:password@host:5984');
    }
    this.url = origin + pathname.replace(/\/$/, '');
    const credentials = decodeURIComponent(`${username}:${password}`);
    this.authorization = `Basic ${Buffer.from(credentials).toString('base64')}`;
  }

  /** Resolves with any reply, errors included. */
  async request<T>(method: string, path: string, body?: unknown): Promise<Reply<T>> {
    const response = await this.send(method, path, { authorization: this.authorization }, body);
    const text = await response.text();
    return { status: response.status, body: text ? JSON.parse(text) : undefined };
  }

  /** Resolves with the body of a successful reply and rejects otherwise. */
  async ok<T>(method: string, path: string, body?: unknown): Promise<T> {
    const reply = await this.request<T>(method, path, body);
    if (reply.status < 300) return reply.body;
    throw new Error(`${method} ${path} gave ${reply.status} ${JSON.stringify(reply.body)}`);
  }

  /** Resolves with `undefined` if there is nothing at the path. */
  async find<T>(path: string): Promise<T | undefined> {
    const { status, body } = await this.request<T>('GET', path);
    if (status === 200) return body;
    if (status === 404) return undefined;
    throw new Error(`GET ${path} gave ${status} ${JSON.stringify(body)}`);
  }

  /** Creates the document, or merges the fields into it. */
  async upsert(path: string, fields: object): Promise<void> {
    await this.ok('PUT', path, { ...(await this.find<object>(path)), ...fields });
  }

  /** Logs in as a user would. */
  async logIn(name: unknown, password: unknown): Promise<Reply<UserContext> & { cookie?: string }> {
    const response = await this.send('POST', '_session', {}, { name, password });
    const cookie = sessionCookie(response.headers.get('set-cookie'));
    return { status: response.status, body: await response.json(), cookie };
  }

  async whoIs(cookie: string): Promise<UserContext> {
    const response = await this.send('GET', '_session', { cookie: `AuthSession=${cookie}` });
    return (await response.json()).userCtx;
  }

  private send(method: string, path: string, headers: object, body?: unknown): Promise<Response> {
    return fetch(`${this.url}/${path.replace(/^\//, '')}`, {
      method,
      headers: { accept: 'application/json', 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
    });
  }
}
