import { randomUUID } from 'node:crypto';
import { userPath } from '../couch/accounts';
import type { CouchAdmin } from '../couch/couch-admin';
import { signJwt, type JwtKey } from '../couch/jwt';
import type { LocalRoute } from '../proxy/fault-proxy';
import type { SessionExpiry } from '../proxy/session-expiry';

const TOKEN_LIFETIME_S = 600;

interface UserDoc {
  name: string;
  roles: string[];
  salt: string;
}

/** Trades a password, or a refresh token issued under the current password, for a bearer token. */
export function tokenGateway(couch: CouchAdmin, key: JwtKey, sessions: SessionExpiry): LocalRoute {
  const grants = new Map<string, UserDoc>();
  const findUser = (name: string) => couch.find<UserDoc>(userPath(name));
  const refusal = { status: 401, body: { error: 'unauthorized', reason: 'Log in again.' } };

  function issue(user: UserDoc) {
    const exp = Math.floor(Date.now() / 1000) + TOKEN_LIFETIME_S;
    const claims = { sub: user.name, '_couchdb.roles': user.roles, exp, jti: randomUUID() };
    const body = { token: signJwt(claims, key), refreshToken: randomUUID() };
    grants.set(body.refreshToken, user);
    sessions.noteIssued(body.token);
    return { status: 200, body };
  }

  return async (text) => {
    let request: { name: string; password: string; refreshToken?: string };
    try {
      request = { ...JSON.parse(text) };
    } catch {
      return { status: 400, body: { error: 'bad_request', reason: 'Send JSON.' } };
    }
    if (request.refreshToken !== undefined) {
      const grant = grants.get(request.refreshToken);
      const user = grant && (await findUser(grant.name));
      return user && user.salt === grant.salt ? issue(user) : refusal;
    }
    const login = await couch.logIn(request.name, request.password);
    if (login.status !== 200) return login;
    const user = await findUser(request.name);
    return user ? issue(user) : refusal;
  };
}
