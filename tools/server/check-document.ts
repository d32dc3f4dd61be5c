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
  if (!isObject(attachments) || !Object.values(attachments).every(isAttachment)) {
    throw badRequest('Invalid attachment data');
  }
  if (id.startsWith('_design/')) Object.values(doc['filters'] ?? {}).forEach(checkFunction);
  const body = Object.fromEntries(Object.entries(doc).filter(([key]) => key[0] !== '_'));
  if (Buffer.byteLength(JSON.stringify(body)) > MAX_DOCUMENT_BYTES) {
    throw new HttpError(413, 'document_too_large', id);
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
    (typeof data === 'string' && Buffer.from(data, 'base64').toString('base64') === data)
  );
}
