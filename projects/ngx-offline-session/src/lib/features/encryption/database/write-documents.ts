import { addBlobDigests } from '../../../storage/idb/blob-digests';
import type { DataKey } from '../data-key';
import { type Adapter, type Doc, isLocal, promised, type WriteResult } from './adapter';
import { sealAttachment } from './attachment-envelope';
import { sealDocument, splitDocument } from './document-envelope';
import { hashOf, RevisionPlanner } from './revision-planner';

export interface WriteOptions {
  new_edits: boolean;
  deterministic_revs?: boolean;
  trustDigests?: boolean;
}

interface Prepared {
  content: Partial<Doc>;
  outside: Doc;
  /** For a new edit, the hash of the revision to make. */
  hash?: string;
}

async function prepare(key: DataKey, doc: Doc, options: WriteOptions): Promise<Prepared> {
  const local = isLocal(doc._id);
  let hash: string | undefined;
  await addBlobDigests(doc, options);
  if (options.new_edits && !local) {
    doc._id ||= crypto.randomUUID();
    hash = options.deterministic_revs ? hashOf(doc) : crypto.randomUUID().replaceAll('-', '');
  }
  const { content, outside } = splitDocument(doc);
  if (content._attachments && !local) {
    const attachments = Object.values(content._attachments);
    const sealed = await Promise.all(attachments.map((one) => sealAttachment(key, one)));
    outside._attachments = Object.fromEntries(sealed.entries());
  }
  return { content, outside, hash };
}

/** The adapter names an unknown stub by its stored name, which means nothing to the app. */
function withPlainDigest(error: unknown, batch: Prepared[]): unknown {
  const failure = error as { name?: string; reason: string };
  if (failure.name !== 'missing_stub') return error;
  for (const { content, outside } of batch) {
    const plain = Object.values(content._attachments ?? {});
    Object.values(outside._attachments ?? {}).forEach(({ digest }, index) => {
      failure.reason = failure.reason.replace(`${digest}`, () => `${plain[index].digest}`);
    });
  }
  return error;
}

/** Seals a batch and stores it in one transaction. */
export async function writeDocuments(
  idb: Adapter,
  key: DataKey,
  plainDocs: Doc[],
  options: WriteOptions,
): Promise<WriteResult[]> {
  const [planner, prepared] = await Promise.all([
    RevisionPlanner.for(idb, options.new_edits ? plainDocs : []),
    Promise.all(plainDocs.map((doc) => prepare(key, doc, options))),
  ]);
  const docs = await Promise.all(
    prepared.map(({ content, outside, hash }) => {
      if (hash) planner.assign(outside, content, hash);
      return sealDocument(key, content, outside);
    }),
  );
  return promised<WriteResult[]>((done) => {
    // The adapter reads `new_edits` twice: at once, to make revisions or take ours, and later in
    // its transaction, to check for conflicts or not. New edits need "take ours" and "check".
    const phased = { ...options, new_edits: false, trustDigests: true };
    idb._bulkDocs({ docs }, phased, done);
    phased.new_edits = options.new_edits;
  }).catch((error: unknown) => Promise.reject(withPlainDigest(error, prepared)));
}
