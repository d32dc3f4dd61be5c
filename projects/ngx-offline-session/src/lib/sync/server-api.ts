import type { PullFilter } from '../core/offline-session-config';
import type { HttpReply } from '../couch/http';
import type { DatabaseRequest, RemoteDatabase } from '../auth/server/remote-database';
import { couchReason, unexpected } from '../couch/replies';
import { hasCode } from '../core/problem';
import { randomHex } from '../core/hex';
import { isObject, isStringArray } from '../core/json';
import type { ServerSeq } from './ledger';
import type { DocumentRevs, Revision } from './revisions';

export interface ServerChange extends DocumentRevs {
  /** The winning revision, without its history. */
  readonly doc?: Revision;
}

export interface ChangesPage {
  readonly changes: ServerChange[];
  readonly seq: ServerSeq;
  readonly pending: number | undefined;
  readonly size: number;
}

export interface Refusal {
  readonly id: string;
  readonly reason: string;
}

const MAX_PATIENCE = 8;

/**
 * The calls of CouchDB's replication protocol. Each checks the shape of the reply: taking a proxy's
 * JSON for the server's would pass over an edit for good.
 */
export class ServerApi {
  /** Grows after a timeout, since a buffering proxy or a slow filter is silent while it works. */
  private patience = 1;

  constructor(
    private readonly server: RemoteDatabase,
    private readonly silenceMs: number,
  ) {}

  /** `undefined` if the server does not take the `since`, which is then from another database. */
  async changes(
    query: { since: ServerSeq; limit: number; include_docs: boolean },
    filter: PullFilter | undefined,
    signal: AbortSignal,
  ): Promise<ChangesPage | undefined> {
    const expect = query.since === 0 ? [] : [400];
    // Only `last_seq` is used, and CouchDB takes time and 100 bytes or more for each other one.
    const request = changesRequest({ ...query, seq_interval: query.limit }, filter);
    const reply = await this.request({ ...request, expect }, signal);
    if (reply.status === 400 && /sequence|since/i.test(couchReason(reply) ?? '')) return undefined;
    return toPage(reply);
  }

  /** Waits on an open request, and tells whether it ended because something has changed. */
  async waitForChange(
    since: ServerSeq,
    filter: PullFilter | undefined,
    signal: AbortSignal,
  ): Promise<boolean> {
    const query = { since, limit: 1, feed: 'longpoll', heartbeat: Math.ceil(this.silenceMs / 3) };
    // A lapsed session ends the wait, and the sync that follows renews it.
    const request = { ...changesRequest(query, filter), expect: [401] };
    return toPage(await this.server.request(request, signal)).changes.length > 0;
  }

  async leavesOf(id: string, signal: AbortSignal): Promise<ServerChange[]> {
    const query = { filter: '_doc_ids', style: 'all_docs' };
    const request = { method: 'POST', path: '_changes', query, body: { doc_ids: [id] } } as const;
    return toPage(await this.request(request, signal)).changes;
  }

  /** The revisions with their histories. One that has been purged is left out. */
  async bulkGet(
    wanted: readonly DocumentRevs[],
    attachments: boolean,
    signal: AbortSignal,
  ): Promise<{ revisions: Revision[]; size: number }> {
    const docs = wanted.flatMap(({ id, revs }) => revs.map((rev) => ({ id, rev })));
    if (docs.length === 0) return { revisions: [], size: 0 };
    const query = { revs: true, latest: true, attachments };
    const request = { method: 'POST', path: '_bulk_get', query, body: { docs } } as const;
    const reply = await this.request(request, signal);
    const results = rows(reply, isObject(reply.body) && reply.body['results']);
    const answered = new Set(results.map((result) => result['id']));
    if (!docs.every(({ id }) => answered.has(id))) throw unexpected(reply);
    const revisions = results
      .flatMap((result) => rows(reply, result['docs']))
      .flatMap(({ ok, error }) => {
        if (isObject(error) && error['error'] !== 'not_found') throw unexpected(reply);
        return isObject(ok) ? (ok as unknown as Revision) : [];
      });
    return { revisions, size: reply.size };
  }

  /** Those of the revisions that the server lacks. */
  async missing(offered: readonly DocumentRevs[], signal: AbortSignal): Promise<DocumentRevs[]> {
    const asked = offered.filter(({ revs }) => revs.length > 0);
    if (asked.length === 0) return [];
    // An empty object means "none", so a revision that cannot exist shows who has answered.
    const canary = { id: randomHex(), revs: [`1-${randomHex()}`] };
    const body = Object.fromEntries([...asked, canary].map(({ id, revs }) => [id, revs]));
    const reply = await this.request({ method: 'POST', path: '_revs_diff', body }, signal);
    const diff = new Map(isObject(reply.body) ? Object.entries(reply.body) : []);
    if (!diff.has(canary.id)) throw unexpected(reply);
    return asked.flatMap(({ id }) => {
      const entry = diff.get(id);
      const revs = isObject(entry) && entry['missing'];
      return isStringArray(revs) && revs.length > 0 ? { id, revs } : [];
    });
  }

  /** The documents that the server turned down, or its reason for turning down the whole batch. */
  async bulkDocs(docs: readonly Revision[], signal: AbortSignal): Promise<Refusal[] | string> {
    const body = { docs, new_edits: false };
    const request = { method: 'POST', path: '_bulk_docs', body, expect: [400, 413] } as const;
    const reply = await this.request(request, signal);
    if (reply.status === 413) return 'The document is too large for the server.';
    const reason = couchReason(reply);
    if (reply.status === 400 && reason !== undefined) return reason;
    return rows(reply, [201, 202].includes(reply.status) && reply.body)
      .filter((row) => row['error'])
      .map(({ id, error, reason }) => ({
        id: String(id),
        reason: typeof reason === 'string' ? reason : JSON.stringify(reason ?? error),
      }));
  }

  /** Call after a sync that went through. */
  resetPatience(): void {
    this.patience = 1;
  }

  async request(request: DatabaseRequest, signal: AbortSignal): Promise<HttpReply> {
    try {
      const silenceMs = this.silenceMs * this.patience;
      return await this.server.request({ ...request, silenceMs }, signal);
    } catch (error) {
      if (hasCode(error, 'timeout')) this.patience = Math.min(this.patience * 2, MAX_PATIENCE);
      throw error;
    }
  }
}

function changesRequest(
  options: NonNullable<DatabaseRequest['query']>,
  filter: PullFilter | undefined,
): DatabaseRequest {
  const path = '_changes';
  const query = { ...options, style: 'all_docs' };
  if (filter && 'selector' in filter) {
    return { method: 'POST', path, query: { ...query, filter: '_selector' }, body: filter };
  }
  const named = filter && { ...filter.params, filter: filter.filter };
  return { method: 'GET', path, query: { ...named, ...query } };
}

function toPage(reply: HttpReply): ChangesPage {
  const { results, last_seq: seq, pending } = isObject(reply.body) ? reply.body : ({} as never);
  if (typeof seq !== 'string' && typeof seq !== 'number') throw unexpected(reply);
  const changes = rows(reply, results).map(({ id, changes, doc }) => ({
    id: String(id),
    revs: rows(reply, changes).map(({ rev }) => String(rev)),
    doc: isObject(doc) ? (doc as unknown as Revision) : undefined,
  }));
  const { size } = reply;
  return { changes, seq, size, pending: typeof pending === 'number' ? pending : undefined };
}

function rows(reply: HttpReply, value: unknown): Record<string, unknown>[] {
  if (Array.isArray(value) && value.every(isObject)) return value;
  throw unexpected(reply);
}
