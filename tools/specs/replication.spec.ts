import { deepEqual, equal } from 'node:assert/strict';
import { describe, it } from 'node:test';
import { until } from '../couch/until';
import type { Json } from '../test-backend/site-api';
import { revision, useSites } from './fixture';

const replicated = (...docs: object[]) => ({ docs, new_edits: false });
const leaves = ({ results }: Json) =>
  results.flatMap(({ id, changes }: Json) => changes.map(({ rev }: Json) => `${id} ${rev}`)).sort();

describe('what a replicator meets', { timeout: 120_000 }, () => {
  const open = useSites();

  it('refuses ids without a partition in a partitioned database', async (t) => {
    const { site, ann, db } = await open(t);
    await site.recreateDatabase({ partitioned: true });
    const error = { error: 'illegal_docid', reason: 'Doc id must be of form partition:id' };
    const requests: [string, string, unknown?][] = [
      ['POST', '_bulk_docs', replicated(revision('p:a', ['a']), revision('x', ['a']))],
      ['POST', '_revs_diff', { x: ['1-a'] }],
      ['POST', '_all_docs', { keys: ['x'] }],
      ['PUT', 'x', {}],
      ['GET', 'x'],
    ];
    for (const [method, path, body] of requests) {
      deepEqual(await ann.send(method, `${db}/${path}`, body), { status: 400, body: error }, path);
    }
    equal(await site.getDoc('p:a'), undefined);
    const { body } = await ann.send('POST', `${db}/_bulk_get`, { docs: [{ id: 'x' }] });
    deepEqual(body.results[0].docs, [{ error: { id: 'x', rev: null, ...error } }]);
    for (const id of [':x', 'x:', 'x:_y']) {
      equal(await ann.status('POST', `${db}/_bulk_docs`, replicated(revision(id, ['a']))), 400);
      equal(await ann.status('POST', `${db}/_revs_diff`, { [id]: ['1-a'] }), 200);
    }
    equal(await ann.status('PUT', `${db}/p:a`, {}), 201);
    equal(await ann.status('PUT', `${db}/_local/a`, {}), 201);
  });

  it('forgets history beyond the revision limit', async (t) => {
    const { site, ann, db } = await open(t);
    await site.db('PUT', '_revs_limit', 2);
    await ann.send('POST', `${db}/_bulk_docs`, replicated(revision('a', ['a'])));
    await ann.send('POST', `${db}/_bulk_docs`, replicated(revision('a', ['c', 'b', 'a'])));
    deepEqual((await site.db('GET', 'a?revs=true'))._revisions, { start: 3, ids: ['c', 'b'] });
    deepEqual(await site.db('POST', '_revs_diff', { a: ['1-a', '2-b'] }), {
      a: { missing: ['1-a'] },
    });
    deepEqual(await site.db('POST', '_revs_diff', { a: ['4-d'] }), {
      a: { missing: ['4-d'], possible_ancestors: ['3-c'] },
    });
  });

  it('keeps its options and its revision limit through a restore', async (t) => {
    const { site, ann, db } = await open(t);
    await site.recreateDatabase({ q: 3, partitioned: true });
    await site.db('PUT', '_revs_limit', 5);
    await site.restore(await site.backup());
    const { props, cluster } = (await ann.send('GET', db)).body;
    deepEqual([props, cluster?.q], [{ partitioned: true }, site.realCouchDb ? 3 : undefined]);
    equal((await ann.send('GET', `${db}/_revs_limit`)).body, 5);
  });

  it('filters each leaf, and lists only those that match', async (t) => {
    const { site, ann, db } = await open(t);
    const filters = { one: 'function (doc) { return doc.n === 1; }' };
    await site.putDocs([{ _id: '_design/app', filters }]);
    const docs = [revision('a', ['a'], { n: 1 }), revision('a', ['b'], { n: 2 })];
    await site.db('POST', '_bulk_docs', replicated(...docs));
    for (const filter of ['_selector', 'app/one']) {
      const read = async (style: string) => {
        const path = `${db}/_changes?filter=${filter}&style=${style}`;
        return leaves((await ann.send('POST', path, { selector: { n: 1 } })).body);
      };
      deepEqual([await read('all_docs'), await read('main_only')], [['a 1-a'], []]);
    }
  });

  it('matches everything with an empty selector, but nothing with one inside $or', async (t) => {
    const { site } = await open(t);
    await site.db('POST', '_bulk_docs', replicated(revision('a', ['a'], { n: 1 })));
    const read = async (selector: object) =>
      leaves(await site.db('POST', '_changes?filter=_selector', { selector }));
    deepEqual(await read({}), ['a 1-a']);
    deepEqual(await read({ $or: [{}, { n: 2 }] }), []);
    deepEqual(await read({ $or: [{}, { n: 1 }] }), ['a 1-a']);
  });

  it('leaves sequences out with seq_interval', async (t) => {
    const { site } = await open(t);
    await site.putDocs([...'abcdef'].map((_id) => ({ _id })));
    const { results } = await site.db('GET', '_changes?seq_interval=3&limit=5');
    deepEqual(
      results.map(({ seq }: Json) => seq !== null),
      [false, false, true, false, false],
    );
  });

  it('drops the bodies of old revisions in a compaction', async (t) => {
    const { site } = await open(t);
    const [{ rev }] = await site.putDocs([{ _id: 'a' }]);
    await site.putDocs([{ _id: 'a', _rev: rev }]);
    equal((await site.db('GET', `a?rev=${rev}`))._rev, rev);
    deepEqual(await site.db('POST', '_compact', {}), { ok: true });
    await until('it is gone', async () => 'error' in (await site.db('GET', `a?rev=${rev}`)));
  });

  it('fails a whole batch for an attachment with a null type or a reserved name', async (t) => {
    const { ann, db } = await open(t);
    const upload = async (name: string, content_type: unknown) => {
      const _attachments = { [name]: { content_type, data: 'aGk=' } };
      const batch = replicated(revision('a', ['a'], { _attachments }));
      const { status, body } = await ann.send('POST', `${db}/_bulk_docs`, batch);
      return `${status} ${body.error}`;
    };
    equal(await upload('file', null), '500 unknown_error');
    equal(await upload('_file', 'image/png'), '400 bad_request');
  });
});
