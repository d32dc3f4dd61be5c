import fc from 'fast-check';

type Db = PouchDB.Database<Record<string, unknown>>;

/** `peer` is a plain database with which `db` replicates. */
export interface Operation {
  run(db: Db, peer: Db): Promise<unknown>;
  toString(): string;
}

function operation<T>(
  name: string,
  input: fc.Arbitrary<T>,
  run: (db: Db, input: T, peer: Db) => Promise<unknown>,
): fc.Arbitrary<Operation> {
  return input.map((value) => ({
    run: (db, peer) => run(db, structuredClone(value), peer),
    toString: () => `${name}(${fc.stringify(value)})`,
  }));
}

const some = <T extends object>(model: { [K in keyof T]: fc.Arbitrary<T[K]> }) =>
  fc.record(model, { requiredKeys: [], noNullPrototype: true });
const flags = (...names: string[]) => fc.subarray(names).map(allTrue);
const allTrue = (names: string[]) => Object.fromEntries(names.map((name) => [name, true]));
const merged = (...parts: fc.Arbitrary<object>[]) =>
  fc.tuple(...parts).map((all) => Object.assign({}, ...all) as object);

const id = fc.constantFrom('a', 'b', 'c', 'zoë::😀');
const anyId = fc.oneof({ arbitrary: id, weight: 6 }, fc.constant('_local/x'));
const small = fc.nat(4);
const tag = fc.constantFrom('red', 'Red', 'blå', '', null, 3, ['x', 1]);
const attachmentName = fc.constantFrom('note.txt', 'ø/1.png', '7');
const bytes = fc.constantFrom('', 'one', 'two\n\u0000\u00ff');
const data = fc.oneof(
  bytes.map((text) => btoa(text)),
  bytes.map((text) => new Blob([text], { type: 'x/blob' })),
);
const attachment = fc.oneof(
  { weight: 12, arbitrary: data.map((data) => ({ content_type: 'Text/Plain', data })) },
  fc.constant({ content_type: 'a/b', stub: true, digest: 'md5-+XxdKZQb+xsv2rCHSQargg==' }),
);
const content = some({
  n: small,
  tag,
  sealed: fc
    .jsonValue({ maxDepth: 2, stringUnit: 'binary' })
    .map((v) => JSON.parse(JSON.stringify(v))),
  _attachments: fc.dictionary(attachmentName, attachment, { maxKeys: 2, noNullPrototype: true }),
});

/** The revisions that `db` knows of a document, leaves first. */
async function revision(db: Db, id: string, choice: number) {
  if (id.startsWith('_local/')) return (await db.get(id).catch(() => undefined))?._rev;
  const leaves = await db.get(id, { open_revs: 'all', revs: true }).catch(() => []);
  const paths = leaves
    .map(({ ok }) => ok._revisions!)
    .sort((a, b) => (a.ids[0] < b.ids[0] ? 1 : -1));
  const all = paths.flatMap(({ start, ids }) =>
    ids.map((hash, i) => ({ i, rev: `${start - i}-${hash}` })),
  );
  return all.sort((a, b) => a.i - b.i)[choice % all.length]?.rev;
}

const edit = fc.record({
  id: anyId,
  content,
  base: fc.constantFrom('none', 'none', 'current', 'current', 'current', 0, 1, 2),
  deleted: fc.constantFrom(false, false, true),
});
type Edit = typeof edit extends fc.Arbitrary<infer T> ? T : never;

async function toDoc(db: Db, { id, content, base, deleted }: Edit) {
  const current = base === 'current' && (await db.get(id).catch(() => undefined));
  const _rev = typeof base === 'number' && (await revision(db, id, base));
  const doc = { ...current, _id: id, ...(_rev && { _rev }), ...content };
  // A plain `_local` document can hold a Blob, which a sealed one refuses.
  if (id.startsWith('_local/')) delete doc._attachments;
  return (deleted ? { ...doc, _deleted: true } : doc) as never;
}

const replicated = fc
  .record({
    id,
    content,
    ids: fc.array(fc.constantFrom('p', 'q'), { minLength: 1, maxLength: 4 }),
    more: flags('_deleted'),
  })
  .map(({ id, content, ids, more }) => {
    const path = ids.map((_, i) => ids.slice(0, i + 1).join('')).reverse();
    const _revisions = { start: path.length, ids: path };
    return { _id: id, _rev: `${path.length}-${path[0]}`, _revisions, ...content, ...more };
  });

export const DESIGN = {
  _id: '_design/app',
  views: {
    tags: {
      map: 'function (d) { if ("tag" in d) { emit(d.tag, d.n); emit(d.tag, {c: d._conflicts}); } }',
    },
    sums: { map: 'function (d) { if (d.n) emit([d.n % 2, d.n], d.n); }', reduce: '_sum' },
  },
  filters: { above: 'function (d, req) { return d.n > req.query.n; }' },
};

const reading = flags('include_docs', 'conflicts', 'attachments', 'binary', 'descending');
const paging = some({ limit: small, skip: fc.nat(2) });
const range = (key: fc.Arbitrary<unknown>) =>
  fc.oneof(
    some({ startkey: key, endkey: key, inclusive_end: fc.boolean() }),
    some({ key }),
    some({ keys: fc.array(key, { maxLength: 3 }) }),
  );
const narrowing = fc.constantFrom(
  {},
  { doc_ids: ['a', 'c'] },
  { selector: { n: { $gt: 1 } } },
  { filter: 'app/above', query_params: { n: 1 } },
  { filter: 'app/above' },
  { filter: '_view', view: 'app/tags' },
);
const target = fc.record({ id, choice: small, name: attachmentName, data });

const writes = [
  operation('put', edit, async (db, one) => db.put(await toDoc(db, one))),
  operation('bulkDocs', fc.array(edit, { maxLength: 4 }), async (db, edits) =>
    db.bulkDocs(await Promise.all(edits.map((one) => toDoc(db, one)))),
  ),
  operation('replicated', fc.array(replicated, { maxLength: 3 }), (db, docs) =>
    db.bulkDocs(docs as never, { new_edits: false }),
  ),
  operation('remove', anyId, async (db, id) => db.remove(await db.get(id))),
  operation('copy', fc.tuple(id, id), async (db, [from, _id]) => {
    const copy: Record<string, unknown> = { ...(await db.get(from)), _id };
    delete copy['_rev'];
    return db.put(copy);
  }),
  operation('putAttachment', target, async (db, { id, name, data }) =>
    db.putAttachment(id, name, (await db.get(id))._rev, data, 'a/b'),
  ),
  operation('removeAttachment', target, async (db, { id, name }) =>
    db.removeAttachment(id, name, (await db.get(id))._rev),
  ),
];

const others = [
  operation(
    'invalid',
    fc.constantFrom<object>(
      { _id: '_a' },
      { _id: 5 },
      { _id: 'a', _x: 1 },
      { _id: 'a', _attachments: { f: { content_type: 'a/b', data: '*' } } },
    ),
    (db, doc) => db.bulkDocs([{ _id: 'beside' }, doc as never]),
  ),
  operation('compact', fc.constant(0), (db) => db.compact()),
  operation('viewCleanup', fc.constant(0), (db) => db.viewCleanup()),
  operation(
    'get',
    fc.tuple(
      anyId,
      fc.option(small),
      flags('revs', 'revs_info', 'conflicts', 'attachments', 'binary', 'latest'),
    ),
    async (db, [id, choice, options]) =>
      db.get(id, { ...options, rev: choice === null ? undefined : await revision(db, id, choice) }),
  ),
  operation('getAttachment', target, async (db, { id, name, choice }) =>
    db.getAttachment(id, name, { rev: await revision(db, id, choice) }),
  ),
  operation(
    'bulkGet',
    fc.tuple(target, flags('revs', 'attachments', 'binary', 'latest')),
    async (db, [{ id, choice }, options]) =>
      db.bulkGet({
        ...options,
        docs: [{ id, rev: await revision(db, id, choice) }, { id: 'none' }],
      }),
  ),
  operation('revsDiff', target, async (db, { id, choice }) =>
    db.revsDiff({ [id]: [(await revision(db, id, choice)) ?? '1-p', '2-pq'] }),
  ),
  operation('allDocs', merged(reading, paging, range(id), flags('update_seq')), (db, options) =>
    db.allDocs(options),
  ),
  operation(
    'changes',
    merged(
      reading,
      narrowing,
      some({ since: small, limit: small, style: fc.constant('all_docs') }),
    ),
    async (db, options) => db.changes(options),
  ),
  operation('query', merged(reading, paging, range(tag)), (db, options) =>
    db.query('app/tags', options),
  ),
  operation(
    'reduce',
    merged(paging, some({ group_level: fc.nat(2), reduce: fc.boolean() })),
    (db, options) => db.query('app/sums', options),
  ),
  operation('temporary view', paging, (db, options) =>
    db.query(DESIGN.views.tags as never, options),
  ),
  operation(
    'find',
    fc.tuple(small, fc.constantFrom('asc', 'desc'), paging),
    async (db, [n, order, options]) => [
      await db.createIndex({ index: { fields: ['n'] } }),
      await db.find({ selector: { n: { $gte: n } }, sort: [{ n: order }], ...options }),
    ],
  ),
  operation('find without index', tag, (db, tag) => db.find({ selector: { tag: { $eq: tag } } })),
  operation('replicate', edit, async (db, one, peer) => {
    await peer.put(await toDoc(peer, one)).catch(() => undefined);
    const { ok } = await db.replicate.to(peer);
    return [ok, (await db.replicate.from(peer)).docs_written];
  }),
];

export const randomOperations = fc.array(fc.oneof(fc.oneof(...writes), fc.oneof(...others)), {
  minLength: 1,
  maxLength: 60,
  size: 'max',
});
