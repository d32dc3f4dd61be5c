import { Script } from 'node:vm';
import { badRequest, HttpError } from '../http/http-error';
import type { Doc } from './pouch';

const MAX_DOCUMENT_BYTES = 8_000_000;
const SPECIAL_MEMBERS = `_id _rev _deleted _attachments _revisions _revs_info _conflicts
  _deleted_conflicts _local_seq`.split(/\s+/);

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function checkRev(rev: unknown): void {
  if (typeof rev !== 'string' || !/^\d+-.+/.test(rev)) throw badRequest('Invalid rev format');
}

/** Why a partitioned database refuses this id, if it does. */
export function partitionError(id: string): HttpError | undefined {
  if (/^_(design|local)\//.test(id)) return undefined;
  const illegal = (reason: string) => new HttpError(400, 'illegal_docid', reason);
  const [partition, ...rest] = id.split(':');
  if (!rest.length) return illegal('Doc id must be of form partition:id');
  if (!partition) return new HttpError(400, 'illegal_partition', 'Partition must not be empty');
  if (!rest.join(':')) return illegal('Document id must not be empty');
  if (partition.startsWith('_') || rest[0].startsWith('_')) {
    return illegal('Only reserved document ids may start with underscore.');
  }
  return undefined;
}

/** Looking an id up needs only a colon in it; the other rules apply to documents. */
export function checkPartitionLookup(ids: unknown[]): void {
  for (const id of ids.map(String)) {
    const error = !id.includes(':') && partitionError(id);
    if (error) throw error;
  }
}

/** Refuses what CouchDB refuses. PouchDB would throw some of it where nobody can catch it. */
export function checkDocument(doc: unknown): asserts doc is Doc {
  if (!isObject(doc)) throw badRequest('Document must be a JSON object');
  const { _id: id, _rev: rev, _revisions: history, _attachments: attachments = {} } = doc;
  if (typeof id !== 'string' || !/^([^_]|_design\/.|_local\/.)/s.test(id)) {
    throw new HttpError(400, 'illegal_docid', 'Document id must be a string without a leading _.');
  }
  if (rev !== undefined) checkRev(rev);
  const unknown = Object.keys(doc).find((key) => key[0] === '_' && !SPECIAL_MEMBERS.includes(key));
  if (unknown)
    throw new HttpError(400, 'doc_validation', `Bad special document member: ${unknown}`);
  if (history !== undefined && !isHistory(history)) {
    throw new HttpError(400, 'doc_validation', '_revisions needs a start and a list of ids.');
  }
  checkAttachments(attachments);
  if (id.startsWith('_design/')) Object.values(doc['filters'] ?? {}).forEach(checkFunction);
  const body = Object.fromEntries(Object.entries(doc).filter(([key]) => key[0] !== '_'));
  if (Buffer.byteLength(JSON.stringify(body)) > MAX_DOCUMENT_BYTES) {
    throw new HttpError(413, 'document_too_large', id);
  }
}

function checkAttachments(attachments: unknown): void {
  if (!isObject(attachments) || !Object.values(attachments).every(isAttachment)) {
    throw badRequest('Invalid attachment data');
  }
  for (const [name, attachment] of Object.entries(attachments)) {
    if (name.startsWith('_')) {
      throw badRequest(`Attachment name '${name}' starts with prohibited character '_'`);
    }
    const { stub, content_type: type = '' } = attachment as Record<string, unknown>;
    // CouchDB crashes on this, so the whole request fails without naming the document.
    if (!stub && typeof type !== 'string') {
      throw new HttpError(500, 'unknown_error', 'function_clause');
    }
  }
}

function checkFunction(source: unknown): void {
  try {
    new Script(`(${String(source).replace(/;\s*$/, '')}\n)`);
  } catch (error) {
    throw new HttpError(400, 'compilation_error', String(error));
  }
}

function isHistory(history: unknown): boolean {
  if (!isObject(history) || !Number.isInteger(history['start'])) return false;
  const { ids } = history;
  return Array.isArray(ids) && ids.length > 0 && ids.every((id) => typeof id === 'string');
}

function isAttachment(attachment: unknown): boolean {
  if (!isObject(attachment)) return false;
  const { stub, data } = attachment;
  return (
    stub === true ||
    Buffer.isBuffer(data) ||
    (typeof data === 'string' && Buffer.from(data, 'base64').toString('base64') === data)
  );
}
