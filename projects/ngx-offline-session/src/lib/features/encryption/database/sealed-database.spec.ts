import PouchDB from 'pouchdb-browser';
import find from 'pouchdb-find';
import {
  databaseNames,
  deleteDatabase,
  rewrite,
  storedText,
} from '../../../../../specs/encryption/raw-storage';
import { newKey, openSealed } from '../../../../../specs/encryption/open-sealed';

type Db = PouchDB.Database<Record<string, unknown>>;

const file = (text: string) => ({ content_type: 'text/plain', data: btoa(text) });
const BY_N = { _id: '_design/n', views: { n: { map: 'function (d) { if (d.n) emit(d.n); }' } } };
const keysOf = async (db: Db, options = {}) =>
  (await db.query('n', options)).rows.map((row) => row.key);
const nextChange = (feed: PouchDB.Core.Changes<object>) =>
  new Promise<{ doc?: object }>((resolve) => feed.once('change', resolve));

describe('a sealed database', () => {
  let name: string;
  let key: CryptoKey;
  let db: Db;
  const open = () => openSealed(name, key) as Promise<Db>;

  beforeEach(async () => {
    PouchDB.plugin(find);
    name = crypto.randomUUID();
    key = await newKey();
    db = await open();
  });
  afterEach(async () => {
    for (const stored of await databaseNames(name)) await deleteDatabase(stored);
  });

  it('stores none of the texts that a plain one does', async () => {
    const markers = [
      'OLD',
      'BODY',
      'FIELD',
      'NAME',
      'TYPE',
      'CONTENT',
      'LOCAL',
      'VIEWKEY',
      'GONE',
    ].map((text) => `_${text}_`);
    async function write(target: Db) {
      const { rev } = await target.put({ _id: 'a', text: '_OLD_' });
      const _attachments = { x_NAME_: { content_type: 'x/_TYPE_', data: btoa('_CONTENT_') } };
      await target.put({ _id: 'a', _rev: rev, x_FIELD_: '_BODY_', n: 'yek', _attachments });
      await target.put({ _id: 'b', _deleted: true, text: '_GONE_' });
      await target.put({ _id: '_local/draft', text: '_LOCAL_' });
      await target.put({
        _id: '_design/v',
        views: { v: { map: 'function () { emit("_VIEW" + "KEY_"); }' } },
      });
      await target.query('v');
      await target.createIndex({ index: { fields: ['x_FIELD_'] } });
      return (await target.get('a'))._attachments!['x_NAME_'].digest!;
    }
    markers.push(await write(db));
    const sealed = await storedText(name);
    await write(new PouchDB(`${name}-plain`));
    const plain = await storedText(name);

    expect(markers.filter((marker) => sealed.includes(marker))).toEqual([]);
    expect(markers.filter((marker) => plain.includes(marker))).toEqual(markers);
  });

  it('never uses a nonce twice', async () => {
    await db.bulkDocs(Array.from({ length: 600 }, (_, i) => ({ _id: `${i}` })));
    await rewrite(`_pouch_${name}`, 'by-sequence', (all) =>
      expect(new Set(all.map(({ sealed }) => sealed.slice(1, 13).join())).size).toBe(600),
    );
  });

  it('keeps long texts and long ids whole', async () => {
    const docs = [16_370, 16_373, 40_000].map((n) => ({
      _id: 'é'.repeat(n / 20),
      text: `${'x'.repeat(n)}😀😀`,
    }));
    docs[1]._id += '1';
    await db.bulkDocs(docs);
    for (const { _id, text } of docs) expect((await db.get(_id))['text'] === text).toBeTrue();
  });

  it('keeps calls in their order when nobody waits for them', async () => {
    const big = db.put({ _id: 'a', _attachments: { f: file('x'.repeat(200_000)) } });
    const second = db.put({ _id: 'a' }).catch((error) => error.status);
    const read = db.get('a');
    expect((await read)._rev).toBe((await big).rev);
    expect(await second).toBe(409);
  });

  it('lets only one of two tabs edit the same revision', async () => {
    const { rev } = await db.put({ _id: 'a' });
    const edits = [db, await open()].map((tab, n) => tab.put({ _id: 'a', _rev: rev, n }));
    const outcomes = (await Promise.allSettled(edits)).map(({ status }) => status);
    expect(outcomes.sort()).toEqual(['fulfilled', 'rejected']);
  });

  it('gives the plain revision to a document deleted and made anew in one batch', async () => {
    const run = async (target: Db) => {
      const { rev } = await target.put({ _id: 'a' });
      return target.bulkDocs([
        { _id: 'a', _rev: rev, _deleted: true },
        { _id: 'a', n: 1 },
      ]);
    };
    expect(await run(db)).toEqual(await run(new PouchDB(`${name}-plain`)));
  });

  it('keeps the values that IndexedDB keeps and JSON does not', async () => {
    const values = {
      list: [undefined, NaN, -Infinity, 10n, /a/g],
      bytes: [new Uint16Array([1, 2, 3]).subarray(1), new Uint8Array([4]).buffer],
      map: new Map([['a', new Set([new Date(5)])]]),
    };
    await db.put({ _id: '_local/draft', ...values, photo: new Blob(['x'], { type: 'a/b' }) });
    const { photo, ...draft } = await db.get<{ photo: Blob }>('_local/draft');
    expect<object>(draft).toEqual({ _id: '_local/draft', _rev: '0-1', ...values });
    expect([photo.type, await photo.text()]).toEqual(['a/b', 'x']);
    await expectAsync(db.put({ _id: 'a', key })).toBeRejectedWithError(/CryptoKey/);
  });

  it('reads a long filtered feed to its end', async () => {
    await db.bulkDocs(Array.from({ length: 1100 }, (_, n) => ({ _id: `${n}`, n })));
    const { results, last_seq } = await db.changes({ selector: { n: { $in: [1, 1050] } } });
    expect([results.map(({ id }) => id), last_seq]).toEqual([['1', '1050'], 1100]);
  });

  it("shows another tab's writes in a filtered live feed and in its indexes", async () => {
    const other = await open();
    await db.put(BY_N);
    expect([await keysOf(db), await keysOf(other)]).toEqual([[], []]);
    const feed = db.changes({ live: true, include_docs: true, selector: { n: 2 } });
    const change = nextChange(feed);
    await other.bulkDocs([
      { _id: 'a', n: 1 },
      { _id: 'b', n: 2 },
    ]);

    expect((await change).doc).toEqual(jasmine.objectContaining({ _id: 'b', n: 2 }));
    expect(await keysOf(other)).toEqual([1, 2]);
    await db.put({ ...(await db.get('a')), n: 3 });
    expect([await keysOf(db), await keysOf(other)]).toEqual([
      [2, 3],
      [2, 3],
    ]);
    feed.cancel();
  });

  it('keeps an index across a reload, and catches up from there', async () => {
    await db.bulkDocs([BY_N, { _id: 'a', n: 1 }, { _id: 'b', n: 2 }]);
    await keysOf(db);
    await db.remove(await db.get('a'));
    await db.close();
    db = await open();
    expect(await keysOf(db, { stale: 'ok' })).toEqual([1, 2]);
    expect(await keysOf(db)).toEqual([2]);
  });

  it('drops the stored index of a deleted view', async () => {
    await db.bulkDocs([BY_N, { _id: 'a', n: 1 }]);
    await keysOf(db);
    expect(await storedText(name)).toContain('sealed-index');
    await db.remove(await db.get(BY_N._id));
    await db.viewCleanup();
    expect(await storedText(name)).not.toContain('sealed-index');
  });

  it('reads nothing once closed, finishes its writes, and leaves other handles open', async () => {
    const other = await open();
    await db.put(BY_N);
    await keysOf(db);
    const feed = db.changes({ live: true, since: 0 });
    const last = db.put({ _id: 'a', n: 1 });
    await db.close();

    const reads = [
      db.get('a'),
      db.allDocs(),
      db.changes(),
      db.changes({ live: true }),
      feed,
      db.query('n'),
      db.find({ selector: {} }),
    ];
    await Promise.all(
      reads.map((read) => expectAsync(Promise.resolve(read)).toBeRejectedWithError(/closed/)),
    );
    expect((await other.get('a'))._rev).toBe((await last).rev);
  });

  it('opens again after the browser has closed the connection', async () => {
    const transaction = spyOn(IDBDatabase.prototype, 'transaction').and.callThrough();
    await db.put({ _id: 'a', n: 1 });
    const connection = transaction.calls.mostRecent().object as IDBDatabase;
    connection.close();
    connection.dispatchEvent(new Event('close'));
    await expectAsync(db.get('a')).toBeRejected();
    expect((await (await open()).get('a'))['n']).toBe(1);
  });

  it('rejects a write whose transaction aborts, and takes the next', async () => {
    const put = spyOn(IDBObjectStore.prototype, 'put').and.callFake(function (
      this: IDBObjectStore,
    ) {
      const request = this.count();
      request.addEventListener('success', () => this.transaction.abort());
      return request as never;
    });
    await expectAsync(db.put({ _id: '_local/a' })).toBeRejected();
    put.and.callThrough();
    expect((await db.put({ _id: '_local/a' })).ok).toBeTrue();
  });

  describe('with damage', () => {
    const DAMAGED = jasmine.objectContaining({
      name: 'damaged_document',
      message: jasmine.stringContaining('"b"'),
    });
    const replicated = async () => {
      const peer = new PouchDB(`${name}-peer`);
      await db.replicate.to(peer);
      return (await peer.allDocs()).rows.map(({ id }) => id);
    };
    const flipBit = () =>
      rewrite(`_pouch_${name}`, 'by-sequence', (all) => (all[1].sealed[20] ^= 1));

    beforeEach(() => db.bulkDocs(['a', 'b', 'c'].map((_id, i) => ({ _id, n: i + 1 }))));

    it('names the document, lists and replicates the others, and destroys nothing', async () => {
      await flipBit();
      await db.put(BY_N);
      await expectAsync(db.get('b')).toBeRejectedWith(DAMAGED);
      const { rows } = await db.allDocs({ include_docs: true, startkey: 'a' });
      expect(rows.map(({ doc }) => doc!['n'] ?? doc!['_damaged'])).toEqual([
        1,
        jasmine.stringContaining('damaged'),
        3,
      ]);
      await expectAsync(db.put(rows[1].doc!)).toBeRejected();
      expect((await db.changes({ include_docs: true })).results).toHaveSize(4);
      expect(await keysOf(db)).toEqual([1, 3]);
      expect(await replicated()).toEqual([BY_N._id, 'a', 'c']);

      await flipBit();
      expect((await db.get('b'))['n']).toBe(2);
    });

    it("does not take one document's content for another's", async () => {
      await rewrite(`_pouch_${name}`, 'by-sequence', (all) => (all[1].sealed = all[0].sealed));
      await expectAsync(db.get('b')).toBeRejectedWith(DAMAGED);
    });

    it('reports a damaged attachment and replicates the other documents', async () => {
      await db.put({ ...(await db.get('b')), _attachments: { f: file('text') } });
      await rewrite(
        `_pouch_${name}`,
        'attach-store',
        ([one]) => (one.body = one.body!.slice(0, 20)),
      );
      await expectAsync(db.getAttachment('b', 'f')).toBeRejectedWith(DAMAGED);
      await expectAsync(db.get('b', { attachments: true })).toBeRejectedWith(DAMAGED);
      expect(await replicated()).toEqual(['a', 'c']);
    });

    it('replicates past a damaged checkpoint', async () => {
      await replicated();
      await rewrite(`_pouch_${name}`, 'local-store', (all) =>
        all.forEach(({ sealed }) => (sealed[20] ^= 1)),
      );
      await db.put({ _id: 'd' });
      expect(await replicated()).toEqual(['a', 'b', 'c', 'd']);
    });
  });
});
