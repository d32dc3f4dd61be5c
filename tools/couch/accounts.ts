import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { CouchAdmin, UserContext } from './couch-admin';
import { until } from './until';

const AUTH_CACHE_LAG_MS = 1500;

export function userPath(name: string): string {
  return `_users/org.couchdb.user:${encodeURIComponent(name)}`;
}

/** Edits `_users`. CouchDB's auth cache lags, so each change waits until it is in force. */
export class Accounts {
  private readonly cookies = new Map<string, string>();

  constructor(private readonly couch: CouchAdmin) {}

  async create(name: string, password: string, roles: string[]): Promise<void> {
    await this.couch.ok('PUT', userPath(name), { type: 'user', name, password, roles });
    await this.logIn(name, password);
  }

  async setPassword(name: string, password: string): Promise<void> {
    await this.change(name, { password }, (user) => user.name === null);
    await this.logIn(name, password);
  }

  setRoles(name: string, roles: string[]): Promise<void> {
    return this.change(name, { roles }, (user) => isDeepStrictEqual(user.roles, roles));
  }

  async delete(name: string): Promise<void> {
    await this.change(name, { _deleted: true }, (user) => user.name === null);
    this.cookies.delete(name);
  }

  /** Deletes the accounts made here, without waiting for the cache. */
  async deleteAll(): Promise<void> {
    for (const name of this.cookies.keys()) {
      const doc = await this.couch.find<{ _rev: string }>(userPath(name));
      if (doc) await this.couch.ok('DELETE', `${userPath(name)}?rev=${doc._rev}`);
    }
  }

  private logIn(name: string, password: string): Promise<void> {
    return until(`${name} can log in`, async () => {
      const { cookie } = await this.couch.logIn(name, password);
      if (cookie) this.cookies.set(name, cookie);
      return cookie !== undefined;
    });
  }

  /** Watches through a cookie, because trying passwords would count towards the lockout. */
  private async change(
    name: string,
    fields: object,
    isInForce: (user: UserContext) => boolean,
  ): Promise<void> {
    const doc = await this.couch.ok<object>('GET', userPath(name));
    const cookie = this.cookies.get(name);
    const canWatch = cookie && (await this.couch.whoIs(cookie)).name === name;
    await this.couch.ok('PUT', userPath(name), { ...doc, ...fields });
    if (!canWatch) return sleep(AUTH_CACHE_LAG_MS);
    await until(`${name} has changed`, async () => isInForce(await this.couch.whoIs(cookie)));
  }
}
