import { awaitedLater } from '../core/abort';
import {
  attachmentSize,
  byDocument,
  type DocumentRevs,
  type Revision,
  revsOf,
} from '../core/revision';
import { ReplyTooLarge } from '../couch/http';
import type { Fetched } from '../couch/replication-api';
import { find } from '../storage/documents';
import { takeBatch } from './batch-size';
import { describeFailure, halves, isolateFailures } from './isolate-failures';
import type { ReplicationContext } from './replication-context';

// PouchDB prepares a write in one task, and the page is blocked for as long as that takes.
const SLICE = { revisions: 150, bytes: 1_000_000 };

interface FetchOptions {
  readonly attachments: boolean;
  /** Without this, a reply that is too large rejects, so that the caller can ask for less. */
  readonly splitIfLarge?: boolean;
  batchFailed?(): void;
}

/** Fetches revisions. A document that cannot be fetched is among the errors, with no revisions. */
export async function fetchRevisions(
  { api }: ReplicationContext,
  wanted: DocumentRevs[],
  { attachments, splitIfLarge, batchFailed }: FetchOptions,
  signal: AbortSignal,
): Promise<Fetched> {
  const parts: Fetched[] = [];
  // The size of a batch of attachments is known beforehand.
  const options = { attachments, anySize: attachments };
  const send = async (part: DocumentRevs[]): Promise<void> => {
    try {
      parts.push(await api.bulkGet(part, options, signal));
    } catch (error) {
      if (!(error instanceof ReplyTooLarge && splitIfLarge)) throw error;
      for (const half of halves(part)) await send(half);
    }
  };
  await isolateFailures(wanted, {
    batchFailed,
    send,
    sendEmpty: () => api.bulkGet([], options, signal),
    documentFailed: ({ id }, problem) =>
      parts.push({ revisions: [], errors: [{ id, reason: describeFailure(problem) }], size: 0 }),
  });
  const errors = parts.flatMap((part) => part.errors);
  const failed = new Set(errors.map(({ id }) => id));
  const revisions = parts.flatMap((part) => part.revisions).filter(({ _id }) => !failed.has(_id));
  return { revisions, errors, size: parts.reduce((sum, { size }) => sum + size, 0) };
}

/**
 * Yields the revisions in groups that are ready to store. Attachments come in batches of a bounded
 * size, and not at all where the device has them from the document's current revision. The leaves
 * of a document stay together, so that the device never shows half of a conflict.
 */
export async function* withAttachments(
  context: ReplicationContext,
  { revisions, size }: Pick<Fetched, 'revisions' | 'size'>,
  signal: AbortSignal,
): AsyncGenerator<Omit<Fetched, 'size'>> {
  const perSlice = Math.min(SLICE.revisions, (SLICE.bytes * revisions.length) / size);
  const held = await Promise.all(revisions.map((one) => holdsAttachments(context.database, one)));
  const incomplete = new Set(revisions.filter((_, index) => !held[index]));
  const documents = [...byDocument(revisions).values()];
  const waiting = documents.filter((leaves) => leaves.some((leaf) => incomplete.has(leaf)));
  let ready = documents.filter((leaves) => !leaves.some((leaf) => incomplete.has(leaf)));
  for (;;) {
    const batch = takeBatch(waiting, sizeOf, context.link.attachmentBytes.value);
    const next = batch.length > 0 && fetchAttachments(context, batch.flat(), incomplete, signal);
    // The `await` below handles a failure, unless the caller has stopped by then.
    if (next) void awaitedLater(next);
    while (ready.length > 0) {
      yield { revisions: takeBatch(ready, ({ length }) => length, perSlice).flat(), errors: [] };
    }
    if (!next) return;
    const { revisions: complete, errors } = await next;
    if (errors.length > 0) yield { revisions: [], errors };
    ready = [...byDocument(complete).values()];
  }
}

async function fetchAttachments(
  context: ReplicationContext,
  batch: Revision[],
  incomplete: ReadonlySet<Revision>,
  signal: AbortSignal,
): Promise<Fetched> {
  const { browser, link } = context;
  const toFetch = batch.filter((leaf) => incomplete.has(leaf));
  const wanted = [...byDocument(toFetch)].map(([id, leaves]) => ({ id, revs: revsOf(leaves) }));
  const amount = sizeOf(toFetch);
  const started = browser.now();
  const batchFailed = (): void => link.attachmentBytes.failed(amount);
  const fetched = await fetchRevisions(context, wanted, { attachments: true, batchFailed }, signal);
  link.attachmentBytes.succeeded({ amount, bytes: amount, ms: browser.now() - started });
  const others = batch.filter(
    (leaf) => !incomplete.has(leaf) && !fetched.errors.some(({ id }) => id === leaf._id),
  );
  return { ...fetched, revisions: [...others, ...fetched.revisions] };
}

function sizeOf(leaves: Revision[]): number {
  return leaves.reduce((sum, leaf) => sum + attachmentSize(leaf), 0);
}

async function holdsAttachments(database: PouchDB.Database, revision: Revision): Promise<boolean> {
  if (!revision._attachments) return true;
  // A revision that cannot be read holds nothing that could be used again.
  const current = await find<Revision>(database, revision._id).catch(() => undefined);
  return Object.entries(revision._attachments).every(
    ([name, { digest }]) => digest && current?._attachments?.[name]?.digest === digest,
  );
}
