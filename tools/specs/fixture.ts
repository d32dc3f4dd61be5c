import { after, before, type TestContext } from 'node:test';
import { createSite } from '../test-backend/client';
import type { Json } from '../test-backend/site-api';
import { spawnTestBackend } from '../test-backend/spawn.mjs';

/** A minimal browser: JSON requests and one cookie. */
export class Visitor {
  cookie = '';
  headers: Record<string, string> = {};

  constructor(private readonly url: string) {}

  fetch(method: string, path: string, body?: unknown): Promise<Response> {
    return fetch(this.url + path, {
      method,
      headers: {
        accept: 'application/json',
        'content-type': 'application/json',
        cookie: this.cookie,
        ...this.headers,
      },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
  }

  async send(
    method: string,
    path: string,
    body?: unknown,
  ): Promise<{ status: number; body: Json }> {
    const response = await this.fetch(method, path, body);
    this.cookie = response.headers.get('set-cookie')?.split(';')[0] ?? this.cookie;
    return { status: response.status, body: await response.json() };
  }

  async status(method: string, path: string, body?: unknown): Promise<number> {
    return (await this.send(method, path, body)).status;
  }

  logIn({ name, password }: { name: string; password: string | null }): Promise<number> {
    return this.status('POST', '/_session', { name, password });
  }
}

/** Starts a back end for the file. The result gives a test a site with a member logged in. */
export function useSites() {
  let backend: Awaited<ReturnType<typeof spawnTestBackend>>;
  before(async () => (backend = await spawnTestBackend()));
  after(() => backend.stop());

  return async (t: TestContext) => {
    const site = await createSite(backend.controlUrl);
    t.after(() => site.dispose());
    const user = await site.addUser({ name: 'ann' });
    const ann = new Visitor(site.serverUrl);
    await ann.logIn(user);
    return { site, user, ann, stranger: new Visitor(site.serverUrl), db: `/${site.dbName}` };
  };
}

/** A replicated revision, from its history's hashes with the newest first. */
export function revision(id: string, ids: string[], fields: object = {}) {
  const start = ids.length;
  return { _id: id, _rev: `${start}-${ids[0]}`, _revisions: { start, ids }, ...fields };
}
