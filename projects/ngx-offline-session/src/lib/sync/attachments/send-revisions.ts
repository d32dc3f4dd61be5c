import {
  type Attachment,
  bytesToTransfer,
  filesToTransfer,
  mapAttachments,
  type Revision,
} from '../../core/revision';
import type { DocumentError, UploadReply } from '../../couch/replication-api';
import { couchReason, unexpected } from '../../couch/replies';
import { readFile } from '../../storage/revisions';
import type { ReplicationContext } from '../replication-context';

// Up to this size, base64 costs about as much as the headers of a request of its own.
const MAX_INLINE_BYTES = 4_000;
// More than this as base64 could exhaust the memory of a tablet.
const MAX_BASE64_BYTES = 48_000_000;
const UNREADABLE =
  'An attachment of this edit could not be read from the device. If that persists, it is damaged.';

export function needsOwnRequest(leaf: Revision): boolean {
  return bytesToTransfer([leaf]) > MAX_INLINE_BYTES;
}

export interface SendHooks {
  /** Runs right before each request. */
  beforeRequest(): Promise<void>;
  onSent?(bytes: number): void;
}

/** Uploads revisions: those with files one by one as binary, and the others together. */
export async function sendRevisions(
  context: ReplicationContext,
  leaves: readonly Revision[],
  hooks: SendHooks,
  signal: AbortSignal,
): Promise<UploadReply> {
  const errors: DocumentError[] = [];
  const inline: Revision[] = [];
  for (const leaf of leaves) {
    const files = leaf._attachments ? await readFiles(context, leaf) : new Map();
    const reply =
      files && needsOwnRequest(leaf) && (await put(context, leaf, files, hooks, signal));
    if (!files) errors.push({ id: leaf._id, reason: UNREADABLE });
    else if (!reply) inline.push(files.size > 0 ? await withBase64(leaf, files) : leaf);
    else if ('errors' in reply) errors.push(...reply.errors);
    else return reply;
  }
  if (inline.length === 0) return { errors };
  await hooks.beforeRequest();
  const reply = await context.api.bulkDocs(inline, signal);
  return 'errors' in reply ? { errors: [...errors, ...reply.errors] } : reply;
}

/** Gives `undefined` if the revision must go as JSON, which every gateway takes. */
async function put(
  { attachments }: ReplicationContext,
  leaf: Revision,
  files: ReadonlyMap<string, Blob>,
  { beforeRequest, onSent }: SendHooks,
  signal: AbortSignal,
): Promise<UploadReply | undefined> {
  await beforeRequest();
  const reply = await attachments.upload(
    leaf,
    [...files.values()],
    (sent) => onSent?.(sent),
    signal,
  );
  if (!reply || !('status' in reply)) return reply;
  if (bytesToTransfer([leaf]) <= MAX_BASE64_BYTES) return undefined;
  const reason = couchReason(reply);
  if (reason === undefined || reply.status >= 500) throw unexpected(reply);
  return { errors: [{ id: leaf._id, reason }] };
}

async function readFiles(
  { database, log }: ReplicationContext,
  leaf: Revision,
): Promise<Map<string, Blob> | undefined> {
  const files = new Map<string, Blob>();
  try {
    for (const [name] of filesToTransfer(leaf)) {
      const file = await readFile(database, leaf, name);
      // If the browser has lost the file, a request would only report a network error.
      await file.slice(-1).arrayBuffer();
      files.set(name, file);
    }
    return files;
  } catch (error) {
    return void log('read an attachment', error);
  }
}

async function withBase64(leaf: Revision, files: ReadonlyMap<string, Blob>): Promise<Revision> {
  const encoded = new Map<string, string>();
  for (const [name, file] of files) encoded.set(name, await toBase64(file));
  return mapAttachments(leaf, (attachment, name): Attachment => {
    const { content_type, revpos } = attachment;
    const data = encoded.get(name);
    return data === undefined ? attachment : { content_type, revpos, data };
  });
}

function toBase64(file: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split(',')[1] ?? '');
    reader.onerror = () => reject(reader.error);
    // Without its type, which may hold a comma.
    reader.readAsDataURL(file.slice());
  });
}
