import { deepEqual, equal, match, ok, rejects } from 'node:assert/strict';
import { get, type IncomingMessage } from 'node:http';
import { describe, it } from 'node:test';
import { until } from '../couch/until';
import { useSites } from './fixture';

/** Not by `fetch`: Node's takes a reset on a closing connection for the end of the body. */
function openPoll(remoteUrl: string, cookie: string): Promise<IncomingMessage> {
  const url = `${remoteUrl}/_changes?feed=longpoll&heartbeat=20`;
  return new Promise((resolve, reject) =>
    get(url, { headers: { cookie } }, resolve).on('error', reject),
  );
}

describe('the fault proxy', { timeout: 120_000 }, () => {
  const open = useSites();

  it('hits only the matching requests between skip and times', async (t) => {
    const { site, ann, db } = await open(t);
    const action = { type: 'reply', status: 503, body: {} } as const;
    await site.addFault({ match: { method: 'GET', path: 'x=1' }, skip: 1, times: 1, action });
    const statuses = [];
    for (const x of [1, 2, 1, 1]) statuses.push(await ann.status('GET', `${db}?x=${x}`));
    deepEqual(statuses, [200, 200, 503, 200]);
  });

  it('cuts open and new connections while offline', async (t) => {
    const { site, ann, db } = await open(t);
    const poll = await openPoll(site.remoteUrl, ann.cookie);
    await Promise.all([rejects(poll.toArray()), site.goOffline()]);
    await rejects(ann.send('GET', db));
    await site.goOnline();
    equal(await ann.status('GET', db), 200);
  });

  for (const [type, committed] of [
    ['reset', false],
    ['lose-reply', true],
    ['cut-reply', true],
  ] as const) {
    it(`fails a write with ${type}, ${committed ? 'after' : 'before'} the commit`, async (t) => {
      const { site, ann, db } = await open(t);
      await site.addFault({ action: { type } });
      await rejects(ann.send('PUT', `${db}/a`, {}), TypeError);
      equal(Boolean(await site.getDoc('a')), committed);
    });
  }

  it('breaks a link after so many bytes, on the way up or down', async (t) => {
    const { site, ann, db } = await open(t);
    const text = 'x'.repeat(2000);
    await site.putDocs([{ _id: 'large', text }]);
    await site.addFault({ action: { type: 'break-after', bytes: 1000 } });
    await rejects(ann.send('PUT', `${db}/a`, { text }), TypeError);
    equal(await site.getDoc('a'), undefined);
    await rejects(ann.send('GET', `${db}/large`));
    equal((await site.requests()).at(-1)?.responseBytes, 1000);
    equal(await ann.status('PUT', `${db}/a`, {}), 201);
  });

  it('hits only the requests whose body matches', async (t) => {
    const { site, ann, db } = await open(t);
    await site.addFault({ match: { body: '"bad":\\d' }, action: { type: 'reset' } });
    await rejects(ann.send('PUT', `${db}/a`, { bad: 1 }));
    equal(await ann.status('PUT', `${db}/a`, { good: 1 }), 201);
  });

  it('rewrites a reply', async (t) => {
    const { site, ann, db } = await open(t);
    await site.putDocs([{ _id: 'a', text: 'one two' }]);
    await site.addFault({ action: { type: 'rewrite', from: 'one (\\w+)', to: '$1' } });
    equal((await ann.send('GET', `${db}/a`)).body.text, 'two');
  });

  it('reads a throttled request bit by bit', async (t) => {
    const { site, ann, db } = await open(t);
    await site.clearRequests();
    await site.addFault({ action: { type: 'throttle', bytesPerSecond: 1000 } });
    const cutOff = rejects(ann.send('PUT', `${db}/a`, { text: 'x'.repeat(100_000) }));
    const received = async () => (await site.requests())[0]?.requestBytes;
    await until('some of it has arrived', async () => (await received()) > 0);
    ok((await received()) < 100_000);
    await site.goOffline();
    await cutOff;
  });

  it('refuses the tokens of a rotated key as CouchDB does, but not the next one', async (t) => {
    const { site, user, stranger, db } = await open(t);
    const { token, refreshToken } = (await stranger.send('POST', '/_token', user)).body;
    const use = (bearer: string) => {
      stranger.headers = { authorization: `Bearer ${bearer}` };
      return stranger.send('GET', db);
    };
    const wronglySigned = await use(token.replace(/[^.]+$/, 'A'.repeat(43)));
    await site.rotateTokenKey();
    // CouchDB's reason is "Bad HMAC" for a shared secret, and "Bad signature" for a key pair.
    const body = { ...wronglySigned.body, reason: 'Bad signature' };
    deepEqual(await use(token), { ...wronglySigned, body });
    const renewed = (await stranger.send('POST', '/_token', { refreshToken })).body;
    equal((await use(renewed.token)).status, 200);
  });

  it('holds a reply until it is released', async (t) => {
    const { site, user, ann, db } = await open(t);
    await site.clearRequests();
    const fault = await site.addFault({ action: { type: 'hold' } });
    const reply = ann.status('PUT', `${db}/a`, {});
    await until('the write is stored', async () => Boolean(await site.getDoc('a')));
    const request = {
      method: 'PUT',
      path: `${db}/a`,
      user: user.name,
      body: '{}',
      requestBytes: 2,
    };
    deepEqual(await site.requests(), [{ ...request, status: 0, open: true, responseBytes: 0 }]);
    await fault.release();
    equal(await reply, 201);
  });

  it('keeps silenced requests open while later ones are answered', async (t) => {
    const { site, ann, db } = await open(t);
    await site.clearRequests();
    const poll = await openPoll(site.remoteUrl, ann.cookie);
    await site.silenceOpenRequests();
    const fault = await site.addFault({ times: 1, action: { type: 'silence' } });
    const cutOff = Promise.all([rejects(poll.toArray()), rejects(ann.send('GET', db))]);
    await until('the request arrives', async () => (await fault.hits()) === 1);
    equal(await ann.status('PUT', `${db}/a`, {}), 201);
    const [first, second] = await site.requests();
    deepEqual([first.open, second.open], [true, true]);
    await site.goOffline();
    await cutOff;
  });

  it('slows requests by a delay and by their size', async (t) => {
    const { site, ann, db } = await open(t);
    await site.addFault({ action: { type: 'delay', ms: 100 } });
    await site.addFault({ action: { type: 'throttle', bytesPerSecond: 20_000 } });
    const start = performance.now();
    await ann.send('PUT', `${db}/a`, { text: 'x'.repeat(2000) });
    equal((await ann.send('GET', `${db}/a`)).body.text.length, 2000);
    ok(performance.now() - start > 380);
  });

  it('answers a request over the cap with a page that the app can read', async (t) => {
    const { site, ann, db } = await open(t);
    await site.addFault({ action: { type: 'cap-request', bytes: 100 } });
    equal(await ann.status('PUT', `${db}/a`, {}), 201);
    ann.headers = { origin: 'http://localhost:1234' };
    const response = await ann.fetch('PUT', `${db}/b`, { text: 'x'.repeat(100) });
    equal(response.status, 413);
    equal(response.headers.get('access-control-allow-origin'), 'http://localhost:1234');
    match(await response.text(), /<html>/);
  });

  it('strips cookies and CORS headers', async (t) => {
    const { site, user, stranger, db } = await open(t);
    await site.addFault({ action: { type: 'drop-cookie' } });
    await site.addFault({ action: { type: 'no-cors' } });
    deepEqual([await stranger.logIn(user), stranger.cookie], [200, '']);
    stranger.headers = { origin: 'http://localhost:1234' };
    equal((await stranger.fetch('GET', db)).headers.get('access-control-allow-origin'), null);
  });

  it('expires the cookies issued so far, but not the next one', async (t) => {
    const { site, user, ann, db } = await open(t);
    await site.expireSessions();
    equal(await ann.status('GET', db), 401);
    await ann.logIn(user);
    equal(await ann.status('GET', db), 200);
  });
});
