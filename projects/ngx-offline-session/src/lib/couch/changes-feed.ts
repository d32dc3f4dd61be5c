import { isObject } from '../core/json';
import type { PullFilter } from '../core/offline-session-config';
import type { DocumentRevs, Revision } from '../core/revision';
import type { DatabaseRequest } from './couch-database';
import type { HttpReply } from './http';
import { rowsOf, unexpected } from './replies';

/** A position in the server's changes feed. It is opaque: a string on CouchDB. */
export type ServerSeq = string | number;

/** A document's leaves. A filtered feed lists only the leaves that match. */
export interface ServerChange extends DocumentRevs {
  /** The winning revision, without its history. */
  readonly doc?: Revision;
  /** All leaves are tombstones. */
  readonly deleted?: boolean;
}

export interface ChangesPage {
  readonly changes: ServerChange[];
  /** Every change up to here is in this page or an earlier one. */
  readonly seq: ServerSeq;
  /** How many changes follow, if the server tells. */
  readonly pending: number | undefined;
  readonly last: boolean;
  readonly size: number;
}

export function changesRequest(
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

/** Each `seq` costs CouchDB time and 100 bytes or more, so a large page asks for only 100 of them. */
export function seqInterval(limit: number): number {
  return Math.max(Math.floor(limit / 100), 1);
}

/**
 * Reads a reply of `_changes`. When a filtered feed reaches its `limit`, CouchDB's `last_seq` can
 * pass rows that it has not sent. So a full page ends at its last row that has a `seq`, and the few
 * rows after that one come again in the next page.
 */
export function readChangesPage(reply: HttpReply, limit = Infinity): ChangesPage {
  const { results, last_seq, pending } = isObject(reply.body) ? reply.body : ({} as never);
  const rows = rowsOf(reply, results);
  const full = rows.length >= limit;
  const end = full ? rows.map((row) => isSeq(row['seq'])).lastIndexOf(true) + 1 : 0;
  const seq = end > 0 ? rows[end - 1]['seq'] : last_seq;
  if (!isSeq(seq)) throw unexpected(reply);
  const changes = rows.slice(0, end || rows.length).map(({ id, changes, doc, deleted }) => ({
    id: String(id),
    deleted: deleted === true,
    revs: rowsOf(reply, changes).map(({ rev }) => String(rev)),
    doc: isObject(doc) ? (doc as unknown as Revision) : undefined,
  }));
  const unsent = typeof pending === 'number' ? pending : undefined;
  // A gateway may send fewer rows than were asked for.
  const last = !full && !(rows.length > 0 && unsent);
  const following = unsent === undefined ? undefined : unsent + rows.length - changes.length;
  return { changes, seq, last, pending: last ? 0 : following, size: reply.size };
}

function isSeq(value: unknown): value is ServerSeq {
  return typeof value === 'string' || typeof value === 'number';
}
