import { attachmentSize, byDocument, type Revision, revsOf } from '../core/revision';
import type { ServerSeq } from '../couch/changes-feed';
import type { DocumentError, Fetched } from '../couch/replication-api';
import { tidyRevisionTree, trimHistories } from '../storage/revision-trees';
import { discardingTombstone } from '../storage/revisions';
import { withAttachments } from './download';
import { isStorageError } from './failures';
import { describeFailure, halves } from './isolate-failures';
import type { PullStrategy } from './pull-strategy';
import { findReplacedLeaves } from './replaced-leaves';
import type { ReplicationContext } from './replication-context';

// If a document of this size does not fit on the disk, smaller ones still may.
const LARGE_DOCUMENT_BYTES = 1_000_000;

export interface Download extends Fetched {
  /** Where the feed was read from. */
  readonly since: ServerSeq;
  /** Resolves with `false` if the server has been restored from a backup. */
  readonly notRestored: Promise<boolean>;
  /** Is called with the number of revisions that have been stored so far. */
  onProgress?(stored: number): void;
}

/** Stores fetched revisions with their attachments. Resolves with the documents that have failed. */
export async function storeRevisions(
  context: ReplicationContext,
  strategy: PullStrategy,
  download: Download,
  signal: AbortSignal,
): Promise<DocumentError[]> {
  const { database } = context;
  const failed = [...download.errors];
  let stored = 0;
  for await (const { revisions, errors } of withAttachments(context, download, signal)) {
    const replaced = await findReplacedLeaves(context, revisions, download, signal);
    signal.throwIfAborted();
    // Tombstones end them in the same write, so that the app never sees them beside the new leaves.
    const ends = replaced.flatMap(({ id, revs }) =>
      revs.map((rev) => discardingTombstone(id, rev)),
    );
    const documents = [...byDocument([...ends, ...revisions])];
    failed.push(...errors, ...(await storeEach(strategy, documents, signal)));
    await Promise.all(replaced.map(({ id }) => tidyRevisionTree(database, { id, revs: [] })));
    await trimHistories(
      database,
      documents.map(([id, leaves]) => ({ id, revs: revsOf(leaves) })),
    );
    download.onProgress?.((stored += revisions.length));
  }
  return failed;
}

/** PouchDB rejects a whole write for one document that it cannot take, so a failed one is halved. */
async function storeEach(
  strategy: PullStrategy,
  documents: [id: string, leaves: Revision[]][],
  signal: AbortSignal,
): Promise<DocumentError[]> {
  if (documents.length === 0) return [];
  try {
    await strategy.store(documents.flatMap(([, leaves]) => leaves));
    return [];
  } catch (error) {
    signal.throwIfAborted();
    if (documents.length > 1) {
      const [first, second] = halves(documents);
      const failed = await storeEach(strategy, first, signal);
      return [...failed, ...(await storeEach(strategy, second, signal))];
    }
    const [[id, leaves]] = documents;
    if (!isAboutDocument(error, leaves)) throw error;
    return [{ id, reason: describeFailure(error) }];
  }
}

function isAboutDocument(error: unknown, leaves: Revision[]): boolean {
  const { name, status, reason } = error as PouchDB.Core.Error;
  if (name === 'QuotaExceededError' || reason === 'QuotaExceededError') {
    return leaves.some((leaf) => attachmentSize(leaf) > LARGE_DOCUMENT_BYTES);
  }
  // PouchDB gives some verdicts the same status as a fault of the disk.
  if (['doc_validation', 'badarg', 'DataCloneError'].includes(name ?? '')) return true;
  // A document that is nested too deeply overflows the stack.
  const overflow = name === 'RangeError' || name === 'InternalError';
  return overflow || (status !== undefined && !isStorageError(error));
}
