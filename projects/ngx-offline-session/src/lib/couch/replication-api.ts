import { randomHex } from '../core/hex';
import { isObject, isStringArray } from '../core/json';
import type { PullFilter } from '../core/offline-session-config';
import { hasCode } from '../core/problem';
import type { DocumentRevs, Revision } from '../core/revision';
import type { AdaptiveTimeout } from './adaptive-timeout';
import {
  type ChangesPage,
  changesRequest,
  readChangesPage,
  seqInterval,
  type ServerChange,
  type ServerSeq,
} from './changes-feed';
import type { CouchDatabase, DatabaseRequest } from './couch-database';
import type { HttpReply } from './http';
import { couchReason, rowsOf, unexpected } from './replies';

/** Why the server has not stored or not sent one document. */
export interface DocumentError {
  readonly id: string;
  readonly reason: string;
  /** The cause is a fault of the server, and not its verdict on the document. */
  readonly temporary?: boolean;
}

export interface Fetched {
  readonly revisions: Revision[];
  readonly errors: DocumentError[];
  readonly size: number;
}

/** The documents that were not stored, or the reason why the whole request was turned down. */
export type UploadReply =
  | { readonly errors: DocumentError[] }
  | { readonly refusedAll: string; readonly cause?: 'size' | 'stub' };

export interface BulkGetOptions {
  /** Whether to include the content of attachments, as base64. */
  readonly attachments?: boolean;
  readonly anySize?: boolean;
  /** Whether a revision that has been edited since gives its newest leaves. Default: yes. */
  readonly latest?: boolean;
}

const ENCODINGS = { att_encoding_info: true };
// The network can deliver as much again before an abort takes effect.
const MAX_REPLY_BYTES = 8_000_000;
// Up to this many ids, CouchDB looks them up and does not read its whole feed.
const MAX_DOC_IDS = 1_000;
// Any other error in a row of `_bulk_docs` was thrown by `validate_doc_update`.
const SERVER_FAULTS = /^(error|internal_server_error|os_process_error|timeout|nodedown|not_found)$/;

/**
 * The calls of CouchDB's replication protocol. Each checks the shape of the reply, because taking
 * a proxy's JSON for the server's would skip an edit for good.
 */
export class ReplicationApi {
  constructor(
    private readonly server: Pick<CouchDatabase, 'request'>,
    private readonly timeout: AdaptiveTimeout,
  ) {}

  /** `undefined` if the server does not take the `since`, which is then from another database. */
  async changes(
    query: { since: ServerSeq; limit: number; include_docs: boolean },
    filter: PullFilter | undefined,
    signal: AbortSignal,
  ): Promise<ChangesPage | undefined> {
    const { since, limit } = query;
    const request = {
      ...changesRequest({ ...query, seq_interval: seqInterval(limit), ...ENCODINGS }, filter),
      expect: since === 0 ? [] : [400],
      maxReplyBytes: limit > 1 ? MAX_REPLY_BYTES : undefined,
    };
    const reply = await this.request(request, signal);
    if (reply.status === 400 && /sequence|since/i.test(couchReason(reply) ?? '')) return undefined;
    return readChangesPage(reply, limit);
  }

  /** Waits on an open request, and tells whether it ended because something has changed. */
  async waitForChange(
    since: ServerSeq,
    filter: PullFilter | undefined,
    signal: AbortSignal,
  ): Promise<boolean> {
    const silenceMs = this.timeout.ms;
    const heartbeat = Math.ceil(silenceMs / this.timeout.factor / 3);
    const request = changesRequest({ since, limit: 1, feed: 'longpoll', heartbeat }, filter);
    const reply = await this.server.request({ ...request, silenceMs }, signal);
    return readChangesPage(reply).changes.length > 0;
  }

  /**
   * All leaves of those documents that have changed after `since`. In a cluster, a `since` also
   * makes the same copies of the shards answer that gave it.
   */
  async leavesOf(
    ids: readonly string[],
    since: ServerSeq,
    signal: AbortSignal,
  ): Promise<ServerChange[]> {
    const query = { filter: '_doc_ids', style: 'all_docs', since, seq_interval: MAX_DOC_IDS };
    const changes: ServerChange[] = [];
    // CouchDB rejects the whole request for half a surrogate pair, and can hold no such id.
    for (const rest = ids.filter((id) => !/\p{Cs}/u.test(id)); rest.length > 0;) {
      const body = { doc_ids: rest.splice(0, MAX_DOC_IDS) };
      const reply = await this.request({ method: 'POST', path: '_changes', query, body }, signal);
      changes.push(...readChangesPage(reply).changes);
    }
    return changes;
  }

  /** One page of the ids of live documents, from `start` up to the last id with this prefix. */
  async idsWithPrefix(
    range: { prefix: string; start: string; limit: number },
    selector: object | undefined,
    signal: AbortSignal,
  ): Promise<string[]> {
    const { start, limit } = range;
    const end = `${range.prefix}\u{10FFFF}`;
    const query = { startkey: JSON.stringify(start), endkey: JSON.stringify(end), limit };
    const inRange = { $and: [{ _id: { $gte: start, $lte: end } }, selector] };
    const body = { selector: inRange, fields: ['_id'], sort: ['_id'], limit };
    const request: DatabaseRequest = selector
      ? { method: 'POST', path: '_find', body }
      : { method: 'GET', path: '_all_docs', query };
    const reply = await this.request(request, signal);
    const rows = rowsOf(reply, isObject(reply.body) && reply.body[selector ? 'docs' : 'rows']);
    return rows.map((row) => String(row[selector ? '_id' : 'id']));
  }

  /** The revisions with their histories. */
  async bulkGet(
    wanted: readonly DocumentRevs[],
    { attachments = false, anySize = false, latest = true }: BulkGetOptions,
    signal: AbortSignal,
  ): Promise<Fetched> {
    const docs = wanted.flatMap(({ id, revs }) => revs.map((rev) => ({ id, rev })));
    const query = { revs: true, latest, attachments, ...(!attachments && ENCODINGS) };
    const maxReplyBytes = anySize || wanted.length === 1 ? undefined : MAX_REPLY_BYTES;
    const request = { method: 'POST', path: '_bulk_get', query, body: { docs } } as const;
    const reply = await this.request({ ...request, maxReplyBytes }, signal);
    const results = rowsOf(reply, isObject(reply.body) && reply.body['results']);
    const answered = new Set(results.map((result) => result['id']));
    if (!docs.every(({ id }) => answered.has(id))) throw unexpected(reply);
    const revisions: Revision[] = [];
    const errors: DocumentError[] = [];
    for (const result of results) {
      const id = String(result['id']);
      const rows = rowsOf(reply, result['docs']);
      if (rows.length === 0) errors.push(toDocumentError({ id }));
      for (const { ok, error } of rows) {
        if (isObject(ok) && ok['_id'] === id) revisions.push(ok as unknown as Revision);
        else errors.push(toDocumentError({ ...(isObject(error) && error), id }));
      }
    }
    return { revisions, errors, size: reply.size };
  }

  /** Those of the revisions that the server lacks, or may lack. */
  async missing(offered: readonly DocumentRevs[], signal: AbortSignal): Promise<DocumentRevs[]> {
    // An empty object means "none", so a revision that cannot exist shows that CouchDB has answered.
    // The colon makes its id valid in a partitioned database too.
    const probe = { id: `offline-session:${randomHex()}`, revs: [`1-${randomHex()}`] };
    const asked = offered.filter(({ revs }) => revs.length > 0);
    const body = Object.fromEntries([...asked, probe].map(({ id, revs }) => [id, revs]));
    const request = { method: 'POST', path: '_revs_diff', body, expect: [400] } as const;
    const reply = await this.request(request, signal);
    // One invalid id fails the whole request. The upload will find out which one it is.
    if (reply.status === 400 && couchReason(reply) !== undefined) return asked;
    const diff = new Map(isObject(reply.body) ? Object.entries(reply.body) : []);
    if (!diff.has(probe.id)) throw unexpected(reply);
    return asked.flatMap(({ id }) => {
      const entry = diff.get(id);
      const revs = isObject(entry) && entry['missing'];
      return isStringArray(revs) && revs.length > 0 ? { id, revs } : [];
    });
  }

  async bulkDocs(docs: readonly Revision[], signal: AbortSignal): Promise<UploadReply> {
    const body = { docs, new_edits: false };
    const request = { method: 'POST', path: '_bulk_docs', body, expect: [400, 412, 413] } as const;
    const reply = await this.request({ ...request, upload: true }, signal);
    const reason = couchReason(reply);
    const refusal = refusalOf(reply);
    if (refusal) return refusal;
    if (reply.status === 400 && reason !== undefined) return { refusedAll: reason };
    const rows = rowsOf(reply, [201, 202].includes(reply.status) && reply.body);
    const errors = rows.filter((row) => row['error']).map(toDocumentError);
    // An error that names no document could be about any of them.
    if (!errors.every(({ id }) => docs.some(({ _id }) => _id === id))) throw unexpected(reply);
    return { errors };
  }

  async request(request: DatabaseRequest, signal: AbortSignal): Promise<HttpReply> {
    try {
      const reply = await this.server.request({ ...request, silenceMs: this.timeout.ms }, signal);
      this.timeout.answered(reply.longestSilenceMs ?? 0);
      return reply;
    } catch (error) {
      if (hasCode(error, 'timeout')) this.timeout.timedOut();
      throw error;
    }
  }
}

function toDocumentError({
  id,
  error = 'not_found',
  reason,
}: Record<string, unknown>): DocumentError {
  const text = typeof reason === 'string' ? reason : JSON.stringify(reason ?? error);
  return {
    id: String(id),
    reason: error === 'not_found' ? 'The server could not find it.' : text,
    temporary: SERVER_FAULTS.test(String(error)),
  };
}

/** The refusal of a whole request that holds too much, or a stub that the server cannot resolve. */
export function refusalOf(reply: HttpReply): UploadReply | undefined {
  if (reply.status === 413) {
    return { refusedAll: 'The document is too large for the server.', cause: 'size' };
  }
  const reason = couchReason(reply);
  return reply.status === 412 && reason ? { refusedAll: reason, cause: 'stub' } : undefined;
}
