import fc from 'fast-check';
import PouchDB from 'pouchdb-browser';
import find from 'pouchdb-find';
import { DESIGN, randomOperations } from '../../../../../specs/encryption/random-operations';
import { newKey, openSealed, openStorage } from '../../../../../specs/encryption/open-sealed';

const SEED = 20_261_220;
const RUNS = 20;

async function comparable(value: unknown): Promise<unknown> {
  if (value instanceof Blob) return { type: value.type, text: await value.text() };
  if (value instanceof Error) {
    const { status, name, message, reason, id } = value as PouchDB.Core.Error;
    return { status, name, message, reason, id };
  }
  if (typeof value !== 'object' || !value) return value;
  if (Array.isArray(value)) return Promise.all(value.map(comparable));
  const fields = Object.entries(value).map(async ([key, one]) => [key, await comparable(one)]);
  return Object.fromEntries(await Promise.all(fields));
}

/** As text, so that the order of fields counts too: it enters the next revision's hash. */
const outcome = async (result: Promise<unknown>) =>
  JSON.stringify(await comparable(await result.catch((error) => ({ error }))));

async function everything(db: PouchDB.Database) {
  const { results } = await db.changes({ style: 'all_docs' });
  const docs = results.flatMap(({ id, changes }) => changes.map(({ rev }) => ({ id, rev })));
  // The replicator promises no order among a document's branches.
  docs.sort((a, b) => (a.id + a.rev < b.id + b.rev ? -1 : 1));
  const options = { revs: true, revs_info: true, attachments: true };
  return Promise.all(docs.map(({ id, rev }) => db.get(id, { ...options, rev })));
}

describe('a sealed database', () => {
  it('answers random operations exactly as a plain one does', async () => {
    PouchDB.plugin(find);
    const key = await newKey();
    const settings = fc.record({
      revs_limit: fc.constantFrom(1000, 2),
      auto_compaction: fc.boolean(),
    });
    let compared = 0;

    const property = fc.asyncProperty(settings, randomOperations, async (options, operations) => {
      const name = crypto.randomUUID();
      const plain = await openStorage(`${name}-plain`, options);
      const sealed = await openSealed(name, key, options);
      const peers = [new PouchDB<never>(`${name}-1`), new PouchDB<never>(`${name}-2`)];
      const same = async (what: string, run: (db, peer) => Promise<unknown>) => {
        const expected = await outcome(run(plain, peers[0]));
        const actual = await outcome(run(sealed, peers[1]));
        compared++;
        if (actual !== expected) throw new Error(`${what} gave\n${actual}\nand not\n${expected}`);
      };
      try {
        await same('design', (db) => db.put(DESIGN));
        for (const operation of operations) await same(`${operation}`, operation.run);
        await same('contents', everything);
        await same('replica', (_, peer) => everything(peer));
        await same('counts', async (db) => ({ ...(await db.info()), db_name: 0, adapter: 0 }));
      } finally {
        await Promise.all([plain, sealed, ...peers].map((db) => db.destroy()));
      }
    });

    await fc.assert(property, {
      seed: SEED,
      numRuns: RUNS,
      includeErrorInReport: true,
      endOnFailure: true,
    });
    expect(compared).toBeGreaterThan(RUNS * 20);
  }, 120_000);
});
