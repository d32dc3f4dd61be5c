import { createRxDatabase, type RxCollection } from 'rxdb';
import { replicateCouchDB } from 'rxdb/plugins/replication-couchdb';
import { getRxStorageDexie } from 'rxdb/plugins/storage-dexie';
import type { Login } from './api';
import { writeNotes } from './notes';
import { openSession, timed } from './probes';

const batchSize = 1_000;
// As in production: no dev mode and no validation. No index either, since the others have none.
const schema = {
  version: 0,
  primaryKey: 'id',
  type: 'object',
  properties: { id: { type: 'string', maxLength: 32 } },
  required: ['id'],
};

let collection: RxCollection;

async function openCollection(): Promise<RxCollection> {
  const database = await createRxDatabase({ name: 'rx', storage: getRxStorageDexie() });
  return (await database.addCollections({ notes: { schema } })).notes;
}

export function write(count: number) {
  return writeNotes(count, (notes) =>
    collection.bulkInsert(notes.map(({ _id: id, ...note }) => ({ id, ...note }))),
  );
}

export async function sync(url: string, user: Login) {
  await openSession(url, user);
  return timed(async () => {
    collection ??= await openCollection();
    const replication = replicateCouchDB({
      replicationIdentifier: 'bench',
      collection,
      url: `${url}/`,
      fetch: (input, init) => fetch(input, { ...init, credentials: 'include' }),
      live: false,
      waitForLeadership: false,
      pull: { batchSize },
      push: { batchSize },
    });
    const failed = new Promise((_, reject) => replication.error$.subscribe(reject));
    await Promise.race([replication.awaitInitialReplication(), failed]);
    // A later sync starts a replication of its own, from this one's checkpoint.
    await replication.cancel();
  });
}

/** RxDB's CouchDB plugin takes the winning revisions alone, and no attachments. */
export async function holdings() {
  return { documents: await collection.count().exec(), conflicts: 0, attachments: 0 };
}
