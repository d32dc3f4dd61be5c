import { createRxDatabase, type RxCollection } from 'rxdb';
import { replicateCouchDB } from 'rxdb/plugins/replication-couchdb';
import { getRxStorageDexie } from 'rxdb/plugins/storage-dexie';
import type { Login } from './api';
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

export async function sync(url: string, user: Login) {
  await openSession(url, user);
  return timed(async () => {
    const database = await createRxDatabase({ name: 'rx', storage: getRxStorageDexie() });
    collection = (await database.addCollections({ notes: { schema } })).notes;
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
  });
}

/** RxDB's CouchDB plugin takes the winning revisions alone, and no attachments. */
export async function holdings() {
  return { documents: await collection.count().exec(), conflicts: 0, attachments: 0 };
}
