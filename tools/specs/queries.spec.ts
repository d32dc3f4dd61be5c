import { deepEqual } from 'node:assert/strict';
import { describe, it } from 'node:test';
import type { Json } from '../test-backend/site-api';
import { useSites } from './fixture';

const docs = ['b:2', 'a:1', 'b:1', 'c:1', 'b:3'].map((_id) => ({ _id, open: _id !== 'b:2' }));

describe('queries', { timeout: 120_000 }, () => {
  const open = useSites();

  it('pages through _find in the order of the ids', async (t) => {
    const { site, ann, db } = await open(t);
    await site.db('POST', '_bulk_docs', { docs });
    const query = { selector: { open: true }, fields: ['_id'], limit: 3 };
    const pages = [];
    for (let bookmark; pages.length < 3;) {
      const { body } = await ann.send('POST', `${db}/_find`, { ...query, bookmark });
      pages.push(body.docs);
      bookmark = body.bookmark;
    }
    deepEqual(pages, [[{ _id: 'a:1' }, { _id: 'b:1' }, { _id: 'b:3' }], [{ _id: 'c:1' }], []]);
  });

  it('lists a range of ids', async (t) => {
    const { site, ann, db } = await open(t);
    await site.db('POST', '_bulk_docs', { docs });
    const ids = async (...request: [string, string, object?]) =>
      (await ann.send(...request)).body.rows.map(({ id }: Json) => id);
    deepEqual(await ids('GET', `${db}/_all_docs?startkey="b:"&endkey="c"&limit=2`), ['b:1', 'b:2']);
    deepEqual(await ids('POST', `${db}/_all_docs`, { startkey: 'b:3', endkey: 'c' }), ['b:3']);
  });
});
