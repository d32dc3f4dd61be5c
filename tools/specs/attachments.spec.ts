import { deepEqual, equal, match, notEqual } from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { describe, it, type TestContext } from 'node:test';
import { gunzipSync } from 'node:zlib';
import type { Json } from '../test-backend/site-api';
import { revision, useSites } from './fixture';

const PHOTO = randomBytes(3000);
const TABLE = Buffer.from('a,b\n'.repeat(500));
const md5 = (bytes: Buffer) => `md5-${createHash('md5').update(bytes).digest('base64')}`;
const follows = (bytes: Buffer, content_type = 'image/jpeg', revpos = 1) => ({
  follows: true,
  content_type,
  revpos,
  length: bytes.length,
  digest: md5(bytes),
});

/** The parts of a multipart body as Latin-1 text, which keeps every byte. */
function split(body: string, contentType: string) {
  const [, boundary] = /boundary="?([^"\r]+)/.exec(contentType)!;
  return `\r\n${body}`
    .split(`\r\n--${boundary}`)
    .slice(1, -1)
    .map((part) => {
      const end = part.indexOf('\r\n\r\n');
      return { headers: part.slice(2, end), body: part.slice(end + 4) };
    });
}

describe('attachments', { timeout: 120_000 }, () => {
  const openSite = useSites();

  async function open(t: TestContext) {
    const { site, ann, db } = await openSite(t);
    const request = (path: string, headers: object = {}, init: RequestInit = {}) =>
      fetch(`${site.remoteUrl}/${path}`, { ...init, headers: { cookie: ann.cookie, ...headers } });
    const put = async (ids: string[], _attachments: object, ...files: Buffer[]) => {
      const pieces = [
        '--edge\r\nContent-Type: application/json\r\n\r\n',
        JSON.stringify(revision('a', ids, { _attachments })),
        ...files.flatMap((file) => ['\r\n--edge\r\n\r\n', file]),
        '\r\n--edge--',
      ];
      const body = Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
      const type = { 'content-type': 'multipart/related; boundary=edge' };
      const reply = await request('a?new_edits=false', type, { method: 'PUT', body });
      return { status: reply.status, body: (await reply.json()) as Json };
    };
    const putBoth = () =>
      put(['a'], { 'p.jpg': follows(PHOTO), 'x/t.csv': follows(TABLE, 'text/csv') }, PHOTO, TABLE);
    return { site, ann, db, request, put, putBoth };
  }

  const bytesOf = async (reply: Response) => Buffer.from(await reply.arrayBuffer());

  it('takes a multipart revision, and keeps the revpos that was sent', async (t) => {
    const { site, put, request } = await open(t);
    deepEqual(await put(['c', 'b', 'a'], { p: follows(PHOTO, 'image/png', 2) }, PHOTO), {
      status: 201,
      body: { ok: true, id: 'a', rev: '3-c' },
    });
    deepEqual((await site.db('GET', 'a'))._attachments, {
      p: { content_type: 'image/png', revpos: 2, digest: md5(PHOTO), length: 3000, stub: true },
    });
    deepEqual(await bytesOf(await request('a/p')), PHOTO);
  });

  it('finds a stub by name and revpos in the nearest ancestor with a body', async (t) => {
    const { site, ann, db, put, putBoth, request } = await open(t);
    await putBoth();
    const more = { more: follows(PHOTO) };
    const stub = { stub: true, revpos: 1, digest: md5(PHOTO) };
    for (const _attachments of [{ other: stub }, { 'p.jpg': { ...stub, revpos: 2 } }]) {
      const docs = [revision('b', ['a']), revision('a', ['b', 'a'], { _attachments })];
      const reply = await ann.send('POST', `${db}/_bulk_docs`, { docs, new_edits: false });
      deepEqual([reply.status, reply.body.error], [412, 'missing_stub']);
      equal((await put(['b', 'a'], { ..._attachments, ...more }, PHOTO)).status, 412);
    }
    equal((await put(['c', 'b', 'a'], { 'x/t.csv': stub, ...more }, PHOTO)).status, 201);
    deepEqual(await bytesOf(await request('a/x/t.csv?rev=3-c')), TABLE);
    equal((await put(['d', 'c', 'b', 'a'], { 'p.jpg': stub, ...more }, PHOTO)).status, 412);
    equal((await site.db('GET', 'a'))._rev, '3-c');
  });

  it('keeps a compressed file through an ordinary edit', async (t) => {
    const { site, request } = await open(t);
    await request('a/t', { 'content-type': 'text/csv' }, { method: 'PUT', body: TABLE });
    const before = await site.db('GET', 'a');
    notEqual(before._attachments.t.digest, md5(TABLE));
    await site.db('PUT', 'a', { ...before, title: 'new' });
    deepEqual((await site.db('GET', 'a'))._attachments, before._attachments);
  });

  it('refuses bytes that do not match their digest', async (t) => {
    const { site, put } = await open(t);
    const { status, body } = await put(['a'], { p: follows(PHOTO) }, randomBytes(PHOTO.length));
    deepEqual([status, body.error], [500, 'unknown_error']);
    equal(await site.getDoc('a'), undefined);
  });

  for (const [error, status] of Object.entries({ forbidden: 403, unauthorized: 401 })) {
    it(`answers a validator's ${error} with ${status}`, async (t) => {
      const { site, putBoth } = await open(t);
      const validate_doc_update = `function () { throw { ${error}: 'No photos.' }; }`;
      await site.db('PUT', '_design/rules', { validate_doc_update });
      deepEqual(await putBoth(), { status, body: { error, reason: 'No photos.' } });
    });
  }

  it('keeps the history of a multipart edit that passes a validator', async (t) => {
    const { site, put, putBoth } = await open(t);
    await site.setValidator('function () {}');
    await putBoth();
    await put(['b', 'a'], { photo: follows(PHOTO) }, PHOTO);
    const { _rev, _conflicts } = await site.db('GET', 'a?conflicts=true');
    deepEqual([_rev, _conflicts], ['2-b', undefined]);
  });

  it('nests each document with its files in a multipart _bulk_get', async (t) => {
    const { site, putBoth, request } = await open(t);
    await putBoth();
    await site.db('PUT', 'plain', {});
    const docs = [{ id: 'a', rev: '1-a' }, { id: 'plain' }, { id: 'a', rev: '1-x' }];
    const reply = await request(
      '_bulk_get?attachments=true&revs=true',
      { accept: 'multipart/mixed', 'content-type': 'application/json' },
      { method: 'POST', body: JSON.stringify({ docs }) },
    );
    const text = (await bytesOf(reply)).toString('latin1');
    const [nested, plain, missing] = split(text, reply.headers.get('content-type')!);
    match(nested.headers, /^X-Doc-Id: a\r\nX-Rev-Id: 1-a\r\nContent-Type: multipart\/related/);
    equal(JSON.parse(plain.body)._id, 'plain');
    equal(missing.headers, 'Content-Type: application/json; error="true"');
    const { rev, error } = JSON.parse(missing.body);
    deepEqual([rev, error], ['1-x', 'not_found']);

    const [json, photo, table] = split(nested.body, nested.headers);
    const zipped = Buffer.from(table.body, 'latin1');
    deepEqual(JSON.parse(json.body)._attachments, {
      'p.jpg': follows(PHOTO),
      'x/t.csv': {
        ...follows(TABLE, 'text/csv'),
        digest: md5(zipped),
        encoding: 'gzip',
        encoded_length: zipped.length,
      },
    });
    deepEqual([Buffer.from(photo.body, 'latin1'), gunzipSync(zipped)], [PHOTO, TABLE]);
    match(table.headers, /Content-Encoding: gzip/);
  });

  it('serves ranges, except of compressed files or behind no-range', async (t) => {
    const { site, putBoth, request } = await open(t);
    await putBoth();
    const get = async (name: string) => {
      const reply = await request(`a/${name}?rev=1-a`, { range: 'bytes=1000-' });
      const headers = ['accept-ranges', 'content-range'].map((key) => reply.headers.get(key));
      return [reply.status, ...headers, await bytesOf(reply)];
    };
    deepEqual(await get('p.jpg'), [206, 'bytes', 'bytes 1000-2999/3000', PHOTO.subarray(1000)]);
    deepEqual(await get('x%2Ft.csv'), [200, 'none', null, TABLE]);
    equal((await request('a/p.jpg')).headers.get('etag'), `"${md5(PHOTO).slice(4)}"`);
    equal((await request('a/p.jpg', { range: 'bytes=3000-' })).status, 416);
    equal((await request('a/none')).status, 404);
    await site.addFault({ action: { type: 'no-range' } });
    deepEqual(await get('p.jpg'), [200, 'bytes', null, PHOTO]);
  });

  it('tells the encoding only when asked', async (t) => {
    const { site, putBoth } = await open(t);
    await putBoth();
    for (const asked of [true, false]) {
      const query = `att_encoding_info=${asked}`;
      const bulk = await site.db('POST', `_bulk_get?${query}`, { docs: [{ id: 'a' }] });
      for (const doc of [
        await site.db('GET', `a?${query}`),
        (await site.db('GET', `_changes?include_docs=true&${query}`)).results.at(-1).doc,
        bulk.results[0].docs[0].ok,
      ]) {
        const { digest, length, encoding, encoded_length } = doc._attachments['x/t.csv'];
        notEqual(digest, md5(TABLE));
        deepEqual([length, encoding], [TABLE.length, asked ? 'gzip' : undefined]);
        equal(encoded_length < length, asked);
      }
    }
  });

  it('carries a large file through the proxy, up and down', async (t) => {
    const { put, request } = await open(t);
    const video = Buffer.alloc(10_000_000, PHOTO);
    equal((await put(['a'], { v: follows(video, 'video/mp4') }, video)).status, 201);
    const arrived = createHash('md5');
    for await (const chunk of (await request('a/v')).body!) arrived.update(chunk);
    equal(`md5-${arrived.digest('base64')}`, md5(video));
  });
});
