import {
  attachmentsOf,
  filesToTransfer,
  mapAttachments,
  type Revision,
} from '../src/lib/core/revision';
import { AttachmentApi } from '../src/lib/couch/attachment-api';
import type { ReplicationApi, UploadReply } from '../src/lib/couch/replication-api';
import { withoutStubs } from '../src/lib/sync/attachments/server-stubs';
import type { Leaf } from './read-rescue';

const IDS_PER_REQUEST = 500;
// Each request has a timeout of its own, and nothing else cancels one.
const { signal } = new AbortController();

export type Outcome =
  | { readonly result: 'uploaded' | 'already there' }
  | { readonly result: 'refused' | 'not uploaded'; readonly reason: string };

/** Uploads the leaves that the server lacks, under their own revision ids. */
export async function* sendLeaves(
  api: ReplicationApi,
  leaves: readonly Leaf[],
): AsyncGenerator<[Leaf, Outcome]> {
  const documents = new Map<string, Leaf[]>();
  for (const leaf of leaves) documents.set(leaf.id, [...(documents.get(leaf.id) ?? []), leaf]);
  for (const rest = [...documents]; rest.length > 0;) {
    const page = rest.splice(0, IDS_PER_REQUEST);
    const offered = page.map(([id, own]) => ({ id, revs: own.map(({ rev }) => rev) }));
    const missing = new Map((await api.missing(offered, signal)).map(({ id, revs }) => [id, revs]));
    for (const [id, own] of page) yield* sendDocument(api, own, missing.get(id) ?? []);
  }
}

/**
 * The server judges each revision alone. If it took the tombstone that closes a conflict and
 * refused the revision that replaces it, the document would be gone. So tombstones go last.
 */
async function* sendDocument(
  api: ReplicationApi,
  leaves: readonly Leaf[],
  missing: readonly string[],
): AsyncGenerator<[Leaf, Outcome]> {
  const isTombstone = ({ revision }: Leaf): boolean => !!revision?._deleted;
  let liveLeafFailed = false;
  for (const leaf of leaves.toSorted((a, b) => +isTombstone(a) - +isTombstone(b))) {
    let outcome: Outcome;
    if (!missing.includes(leaf.rev)) outcome = await compare(api, leaf);
    else if (liveLeafFailed && isTombstone(leaf)) {
      const reason = 'It deletes a version whose replacement is not on the server.';
      outcome = { result: 'not uploaded', reason };
    } else outcome = await send(api, leaf);
    liveLeafFailed ||= 'reason' in outcome && !isTombstone(leaf);
    yield [leaf, outcome];
  }
}

/** Release 1.0 gave the same revision id to edits that differ only in the content of a file. */
async function compare(api: ReplicationApi, { id, rev, revision }: Leaf): Promise<Outcome> {
  if (!revision?._attachments) return { result: 'already there' };
  const [theirs] = (await api.bulkGet([{ id, revs: [rev] }], { latest: false }, signal)).revisions;
  const differs = attachmentsOf(revision).some(([name, ours]) => {
    const other = theirs?._attachments?.[name];
    // The digest of a gzipped file says nothing.
    return other && (other.encoding ? other.length !== ours.length : other.digest !== ours.digest);
  });
  const reason = 'The server has a revision with this id and different attachments.';
  return differs ? { result: 'not uploaded', reason } : { result: 'already there' };
}

async function send(api: ReplicationApi, { revision, damage, readFile }: Leaf): Promise<Outcome> {
  if (!revision || damage) return { result: 'not uploaded', reason: damage ?? '' };
  const files = new Map<string, Blob>();
  for (const [name] of attachmentsOf(revision)) files.set(name, await readFile(name));
  const whole = withoutStubs(revision);
  const reply =
    (await sendAsBinary(api, whole, files)) ??
    (await api.bulkDocs([await withBase64(whole, files)], signal));
  const error = 'errors' in reply ? reply.errors.at(0) : { reason: reply.refusedAll };
  return error ? { result: 'refused', reason: error.reason } : { result: 'uploaded' };
}

/** Gives `undefined` if the revision must go as JSON, which every gateway takes. */
async function sendAsBinary(
  api: ReplicationApi,
  revision: Revision,
  files: ReadonlyMap<string, Blob>,
): Promise<UploadReply | undefined> {
  // CouchDB waits for ever for the content of an empty file.
  const prepared = await withBase64(revision, new Map([...files].filter(([, { size }]) => !size)));
  const following = filesToTransfer(prepared).flatMap(([name]) => files.get(name) ?? []);
  if (following.length === 0) return undefined;
  const reply = await new AttachmentApi(api).upload(prepared, following, () => undefined, signal);
  return reply && 'status' in reply ? undefined : reply;
}

async function withBase64(revision: Revision, files: ReadonlyMap<string, Blob>): Promise<Revision> {
  const texts = new Map<string, string>();
  for (const [name, file] of files) {
    texts.set(name, Buffer.from(await file.arrayBuffer()).toString('base64'));
  }
  return mapAttachments(revision, (attachment, name) => {
    const { content_type, revpos } = attachment;
    return texts.has(name) ? { content_type, revpos, data: texts.get(name) } : attachment;
  });
}
