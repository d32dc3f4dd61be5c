import { deepEqual, equal } from 'node:assert/strict';
import { describe, it } from 'node:test';
import { useSites } from './fixture';

describe('the server', { timeout: 120_000 }, () => {
  const open = useSites();

  it('locks an account after five wrong passwords, until the password is reset', async (t) => {
    const { site, user, stranger } = await open(t);
    for (let i = 0; i < 5; i++) equal(await stranger.logIn({ ...user, password: 'wrong' }), 401);
    equal(await stranger.logIn(user), 403);
    await site.setPassword(user.name, 'new');
    equal(await stranger.logIn({ ...user, password: 'new' }), 200);
  });

  it('clears the cookie at a failed login and at logout', async (t) => {
    const { user, ann, db } = await open(t);
    await ann.logIn({ ...user, password: 'wrong' });
    equal(await ann.status('GET', db), 401);
    await ann.logIn(user);
    equal(await ann.status('GET', db), 200);
    await ann.send('DELETE', '/_session');
    equal(await ann.status('GET', db), 401);
  });

  it('logs in names and passwords with special characters', async (t) => {
    const { site, stranger, db } = await open(t);
    const user = await site.addUser({ name: 'Zoë +/%@李', password: ' p&ß:+%41🙂 ' });
    equal(await stranger.logIn(user), 200);
    equal(await stranger.status('GET', db), 200);
  });

  it('gives 401 to the anonymous and 403 to non-members, on bulk endpoints too', async (t) => {
    const { site, stranger, db } = await open(t);
    const statuses = async () => [
      await stranger.status('GET', db),
      await stranger.status('GET', `${db}/_changes`),
      await stranger.status('POST', `${db}/_bulk_get`, { docs: [{ id: 'a' }] }),
      await stranger.status('POST', `${db}/_bulk_docs`, { docs: [{ _id: 'a' }] }),
    ];
    deepEqual(await statuses(), [401, 401, 401, 401]);
    await stranger.logIn(await site.addUser({ member: false }));
    deepEqual(await statuses(), [403, 403, 403, 403]);
  });

  it('lets only admins create and delete databases', async (t) => {
    const { ann, db } = await open(t);
    equal(await ann.status('PUT', `${db}-other`), 401);
    equal(await ann.status('DELETE', db), 401);
    equal(await ann.status('GET', db), 200);
  });

  it('applies changed roles, a changed password and a deletion to a cookie', async (t) => {
    const { site, user, ann, db } = await open(t);
    await site.setRoles(user.name, ['lead']);
    deepEqual((await ann.send('GET', '/_session')).body.userCtx.roles, ['lead']);
    await site.setPassword(user.name, 'new');
    equal(await ann.status('GET', db), 401);
    await ann.logIn({ ...user, password: 'new' });
    await site.deleteUser(user.name);
    equal(await ann.status('GET', db), 401);
  });

  it('lets users change their own password, and nothing else, once that is allowed', async (t) => {
    const { site, user, ann } = await open(t);
    const path = `/_users/${encodeURIComponent(`org.couchdb.user:${user.name}`)}`;
    equal(await ann.status('GET', path), 403);
    await site.allowPasswordChange(true);
    const other = await site.addUser();
    equal(await ann.status('GET', `/_users/org.couchdb.user:${other.name}`), 404);
    const { body: doc } = await ann.send('GET', path);
    equal(await ann.status('PUT', path, { ...doc, roles: ['admin'] }), 403);
    equal(await ann.status('PUT', path, { ...doc, password: 'mine' }), 201);
    const { salt } = await site.admin('GET', path);
    equal(salt === doc.salt, false);
  });

  it('accepts the bearer tokens of the gateway and refuses forged ones', async (t) => {
    const { site, user, stranger, db } = await open(t);
    await site.setRoles(user.name, ['lead']);
    equal(await stranger.status('POST', '/_token', { ...user, password: 'wrong' }), 401);
    const { token, refreshToken } = (await stranger.send('POST', '/_token', user)).body;
    stranger.headers = { authorization: `Bearer ${token}` };
    const { userCtx } = (await stranger.send('GET', '/_session')).body;
    deepEqual(userCtx, { name: user.name, roles: ['lead'] });
    const forged = token.replace(/[^.]+$/, 'A'.repeat(43));
    stranger.headers = { authorization: `Bearer ${forged}` };
    equal(await stranger.status('GET', db), 400);
    stranger.headers = { authorization: `Bearer ${token}` };

    await site.expireSessions();
    equal(await stranger.status('GET', db), 401);
    const renewed = (await stranger.send('POST', '/_token', { refreshToken })).body;
    stranger.headers = { authorization: `Bearer ${renewed.token}` };
    equal(await stranger.status('GET', db), 200);
    await site.setPassword(user.name, 'new');
    equal(await stranger.status('POST', '/_token', renewed), 401);
  });

  it('answers preflights for the headers on the list only', async (t) => {
    const { stranger, db } = await open(t);
    const origin = 'http://localhost:1234';
    const preflight = (header: string) => {
      const asked = { 'access-control-request-method': 'PUT' };
      stranger.headers = { origin, ...asked, 'access-control-request-headers': header };
      return stranger.fetch('OPTIONS', db);
    };
    const { status, headers } = await preflight('content-type');
    const names = ['allow-origin', 'allow-credentials', 'max-age'];
    const values = names.map((name) => headers.get(`access-control-${name}`));
    deepEqual([status, ...values], [204, origin, 'true', '600']);
    equal((await preflight('ngsw-bypass')).ok, false);
  });
});
