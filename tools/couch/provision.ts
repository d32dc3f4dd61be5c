import { randomBytes } from 'node:crypto';
import type { CouchAdmin } from './couch-admin';
import { signJwt, type JwtKey } from './jwt';
import { until } from './until';

const CONFIG = '_node/_local/_config';
const JWT_HANDLER = '{chttpd_auth, jwt_authentication_handler}';
const DEFAULT_HANDLERS =
  '{chttpd_auth, cookie_authentication_handler}, {chttpd_auth, default_authentication_handler}';

/** Creates the database unless it exists. Resolves with whether it did. */
export async function ensureDatabase(couch: CouchAdmin, name: string): Promise<boolean> {
  if (await couch.find(name)) return false;
  await couch.ok('PUT', name);
  return true;
}

/** With no names and no roles the database stays closed, not public. */
export async function setMembers(
  couch: CouchAdmin,
  database: string,
  { names = [], roles = [] }: { names?: string[]; roles?: string[] },
): Promise<void> {
  await couch.ok('PUT', `${database}/_security`, {
    admins: { roles: ['_admin'] },
    members: { names, roles: ['_admin', ...roles] },
  });
}

/** Test pages come from free ports, and CouchDB matches an origin exactly or not at all. */
export async function enableCors(couch: CouchAdmin): Promise<void> {
  await couch.ok('PUT', `${CONFIG}/chttpd/enable_cors`, 'true');
  await couch.ok('PUT', `${CONFIG}/cors/credentials`, 'true');
  await couch.ok('PUT', `${CONFIG}/cors/origins`, '*');
}

/** Opens `_users` so that users can change their own password, or closes it again. */
export async function allowPasswordChange(nodes: CouchAdmin[], allowed: boolean): Promise<void> {
  for (const node of nodes) {
    await node.ok('PUT', `${CONFIG}/couchdb/users_db_security_editable`, 'true');
  }
  const [couch] = nodes;
  if (allowed) await couch.ok('PUT', '_users/_security', {});
  else await setMembers(couch, '_users', {});
}

export function newJwtKey(): JwtKey {
  return {
    id: `test${randomBytes(6).toString('hex')}`,
    secret: randomBytes(32).toString('base64'),
  };
}

/** Adds an HS256 key to one node, and restarts it if its JWT handler is not on yet. */
export async function addJwtKey(couch: CouchAdmin, key: JwtKey): Promise<void> {
  await couch.ok('PUT', `${CONFIG}/jwt_keys/hmac:${key.id}`, key.secret);
  const token = signJwt({ sub: 'probe', exp: Math.floor(Date.now() / 1000) + 600 }, key);
  const isAccepted = () =>
    fetch(`${couch.url}/_session`, { headers: { authorization: `Bearer ${token}` } })
      .then(async (response) => (await response.json()).userCtx?.name === 'probe')
      .catch(() => false);
  if (await isAccepted()) return;

  const setting = `${CONFIG}/chttpd/authentication_handlers`;
  const handlers = (await couch.find<string>(setting)) ?? DEFAULT_HANDLERS;
  if (!handlers.includes('jwt_authentication_handler')) {
    await couch.ok('PUT', setting, `${JWT_HANDLER}, ${handlers}`);
  }
  // The restart may cut off its own reply; the wait below tells whether it worked.
  await couch.request('POST', '_node/_local/_restart', {}).catch(() => undefined);
  await until('CouchDB has restarted with its JWT handler', isAccepted, 60_000);
}

export async function removeJwtKey(couch: CouchAdmin, key: JwtKey): Promise<void> {
  await couch.request('DELETE', `${CONFIG}/jwt_keys/hmac:${key.id}`);
}
