import { deepEqual, equal, match, notEqual } from 'node:assert/strict';
import { describe, it } from 'node:test';
import type { Json } from '../test-backend/site-api';
import { revision, useSites } from './fixture';

const ids = ({ results }: Json) => results.map(({ id }: Json) => id).sort();
const replicated = (...docs: object[]) => ({ docs, new_edits: false });

describe('a database', { timeout: 120_000 }, () => {
  const open = useSites();

  it('keeps replicated edits with their history under a validator', async (t) => {
    const { site, ann, db } = await open(t);
    await site.setValidator('function (doc) { if (doc.bad) throw { forbidden: "No." }; }');
    await ann.send('POST', `${db}/_bulk_docs`, replicated(revision('a', ['b', 'a'])));
    const edit = revision('a', ['c', 'b', 'a'], { n: 3 });
    const batch = replicated(
      edit,
      revision('b', ['a'], { bad: true }),
      revision('_design/x', ['a']),
    );
    const { body } = await ann.send('POST', `${db}/_bulk_docs`, batch);
    const refusals = body.map(({ id, rev, error }: Json) => `${id} ${rev} ${error}`).sort();
    deepEqual(refusals, ['_design/x 1-a forbidden', 'b 1-a forbidden']);
    deepEqual(await site.db('GET', 'a?revs=true&conflicts=true'), edit);

    const deletion = revision('a', ['d', 'c', 'b', 'a'], { _deleted: true });
    await ann.send('POST', `${db}/_bulk_docs`, replicated(deletion));
    equal(await site.getDoc('a'), undefined);
    equal(await ann.status('PUT', `${db}/c`, { bad: true }), 403);
    await site.setValidator(undefined);
    equal(await ann.status('PUT', `${db}/c`, { bad: true }), 201);
  });

  it('refuses a whole batch for one oversized document, not counting attachments', async (t) => {
    const { site, ann, db } = await open(t);
    const data = 'a'.repeat(8_100_000);
    const docs = [{ _id: 'small' }, { _id: 'big', data }];
    deepEqual(await ann.send('POST', `${db}/_bulk_docs`, { docs }), {
      status: 413,
      body: { error: 'document_too_large', reason: 'big' },
    });
    equal(await site.getDoc('small'), undefined);
    const _attachments = { file: { content_type: 'image/png', data } };
    equal(await ann.status('PUT', `${db}/photo`, { _attachments }), 201);
  });

  it('pages through changes with opaque sequences and a count of those pending', async (t) => {
    const { site, ann, db } = await open(t);
    const [{ rev }] = await site.putDocs(['a', 'b', 'c'].map((_id) => ({ _id })));
    await site.putDocs([{ _id: 'a', _rev: rev }]);
    const first = (await ann.send('GET', `${db}/_changes?limit=1&style=all_docs`)).body;
    equal(first.pending, 2);
    match(first.last_seq, /^\d+-/);
    const rest = (await ann.send('GET', `${db}/_changes?since=${first.last_seq}`)).body;
    deepEqual([rest.pending, [...ids(first), ...ids(rest)].sort()], [0, ['a', 'b', 'c']]);
    equal(await ann.status('GET', `${db}/_changes?since=3`), 400);
  });

  it('holds a longpoll, with heartbeats, until a change matches its selector', async (t) => {
    const { site, ann, db } = await open(t);
    const path = `${db}/_changes?feed=longpoll&filter=_selector&heartbeat=20`;
    const response = await ann.fetch('POST', path, { selector: { n: { $gt: 1 } } });
    const heartbeat = await response.clone().body!.getReader().read();
    equal(heartbeat.done, false);
    await site.putDocs([{ _id: 'low', n: 1 }]);
    await site.putDocs([{ _id: 'high', n: 2 }]);
    deepEqual(ids(await response.json()), ['high']);
  });

  it('filters changes by a function with parameters', async (t) => {
    const { site, ann, db } = await open(t);
    const filters = { by: 'function (doc, req) { return doc.team === req.query.team; }' };
    await site.putDocs([{ _id: '_design/app', filters }, { _id: 'a', team: '1' }, { _id: 'b' }]);
    deepEqual(ids((await ann.send('GET', `${db}/_changes?filter=app/by&team=1`)).body), ['a']);
    equal(await ann.status('GET', `${db}/_changes?filter=app/none`), 404);
  });

  it('ends a longpoll at its timeout and when the database is deleted', async (t) => {
    const { site, ann, db } = await open(t);
    deepEqual(ids((await ann.send('GET', `${db}/_changes?feed=longpoll&timeout=50`)).body), []);
    const response = await ann.fetch('GET', `${db}/_changes?feed=longpoll&heartbeat=20`);
    await site.deleteDatabase();
    deepEqual(ids(await response.json()), []);
    equal(await ann.status('GET', db), 404);
  });

  it('gets revisions in bulk, with histories, attachments, leaves and missing rows', async (t) => {
    const { site, ann, db } = await open(t);
    const _attachments = { file: { content_type: 'image/png', data: 'aGk=' } };
    const leaves = [revision('a', ['b', 'a'], { _attachments }), revision('a', ['c', 'a'])];
    await site.db('POST', '_bulk_docs', replicated(...leaves));
    const docs = [
      { id: 'a', rev: '1-a' },
      { id: 'gone', rev: '1-x' },
    ];
    const path = `${db}/_bulk_get?revs=true&attachments=true&latest=true`;
    const [found, missing] = (await ann.send('POST', path, { docs })).body.results;
    const byRev = Object.fromEntries(found.docs.map(({ ok }: Json) => [ok._rev, ok]));
    deepEqual(byRev['2-c'], leaves[1]);
    equal(byRev['2-b']._attachments.file.data, 'aGk=');
    deepEqual(missing.docs, [{ error: { ...docs[1], error: 'not_found', reason: 'missing' } }]);
    equal(await (await ann.fetch('GET', `${db}/a/file?rev=2-b`)).text(), 'hi');
  });

  it('answers malformed requests with 400 and carries on', async (t) => {
    const { ann, db } = await open(t);
    const requests: [string, unknown][] = [
      ['_bulk_docs', '{"docs":'],
      ['_bulk_docs', { docs: 1 }],
      ['_bulk_docs', { docs: [null] }],
      ['_bulk_docs', { docs: [{ _id: 1 }] }],
      ['_bulk_docs', { docs: [{ _id: 'a', _odd: 1 }] }],
      ['_bulk_docs', replicated({ _id: 'a' })],
      ['_bulk_docs', replicated({ _id: 'a', _rev: 'x' })],
      ['_bulk_docs', replicated({ _id: 'a', _rev: '1-a', _revisions: {} })],
      ['_bulk_get', {}],
      ['_revs_diff', { a: ['x'] }],
      ['_changes?filter=_selector', {}],
    ];
    for (const [path, body] of requests) {
      equal(await ann.status('POST', `${db}/${path}`, body), 400, JSON.stringify([path, body]));
    }
    equal(await ann.status('GET', db), 200);
  });

  it('comes back from a backup with its conflicts, checkpoints and members', async (t) => {
    const { site, ann, db } = await open(t);
    await site.db('POST', '_bulk_docs', replicated(revision('a', ['a']), revision('a', ['b'])));
    await ann.send('PUT', `${db}/_local/mark%3D`, { n: 1 });
    const before = await site.db('GET', '');
    const backup = await site.backup();
    await site.recreateDatabase();
    const after = (await ann.send('GET', db)).body;
    equal(after.doc_count, 0);
    notEqual(after.instance_start_time, before.instance_start_time);

    await site.restore(backup);
    deepEqual((await ann.send('GET', `${db}/a?conflicts=true`)).body._conflicts, ['1-a']);
    equal((await site.getDoc('_local/mark=')).n, 1);
  });
});
