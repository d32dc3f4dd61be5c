import { SerialQueue } from '../core/serial-queue';
import type { BulkAdapter } from './bulk-adapter';

/** PouchDB's indexer keeps one such document for each that it has indexed. It lists its rows. */
export const ROWS_OF = '_local/doc_';
/** Kept in each index. Its `purges` is the number of purges that the index has seen. */
export const PURGES_SEEN = '_local/offline-session-purges';

/** One map/reduce or Mango index, whether it is plain or encrypted. */
export interface IndexStorage {
  readPurgesSeen(): Promise<number>;
  /** The ids of the indexed documents, and a value that changes whenever the indexer writes. */
  readIndexed(): Promise<{ ids: string[]; version: unknown }>;
  /** Removes the rows of these documents. Does nothing and gives `false` if `version` is outdated. */
  removeRows(ids: readonly string[], version: unknown, purges: number): Promise<boolean>;
}

/**
 * Gives a function that removes the rows of purged documents from an index. Call it before each
 * query: a tab may index a document while another one purges it.
 */
export function indexCleaner(
  source: Pick<BulkAdapter, '_countPurges' | '_readIds'>,
  index: IndexStorage,
): () => Promise<void> {
  const queue = new SerialQueue();
  // Read at once, so that a purge during this handle's first indexing counts as unseen.
  let seen = index.readPurgesSeen().catch(() => 0);
  return () =>
    queue.run(async () => {
      const purges = await source._countPurges();
      for (let clean = purges === (await seen); !clean;) {
        const { ids, version } = await index.readIndexed();
        const held = new Set(await source._readIds());
        const purged = ids.filter((id) => !held.has(id));
        clean = await index.removeRows(purged, version, purges);
      }
      seen = Promise.resolve(purges);
    });
}
