/** One revision of a document, as replication carries it. */
export interface Revision {
  _id: string;
  _rev: string;
  _deleted?: boolean;
  /** The device could not read or decrypt this revision. */
  _damaged?: boolean;
  _revisions?: { start: number; ids: string[] };
  _attachments?: Record<string, Attachment>;
}

export interface Attachment {
  content_type?: unknown;
  digest?: string;
  length?: number;
  stub?: boolean;
  data?: string;
}

/** A document's id and some of its revision ids. */
export interface DocumentRevs {
  readonly id: string;
  readonly revs: readonly string[];
}

/** The number in front of a revision id, which counts the edits. */
export function generationOf(rev: string): number {
  return parseInt(rev, 10);
}

export function hashOf(rev: string): string {
  return rev.slice(rev.indexOf('-') + 1);
}

/** Whether `rev` is this revision or one of its known ancestors. */
export function includesRev({ _rev, _revisions }: Revision, rev: string): boolean {
  return _rev === rev || _revisions?.ids[_revisions.start - generationOf(rev)] === hashOf(rev);
}

/** The generation of the oldest known ancestor. It is above 1 if `_revs_limit` has cut the history. */
export function oldestGeneration({ _revisions }: Revision): number {
  return _revisions ? _revisions.start - _revisions.ids.length + 1 : 1;
}

/** Roughly how many bytes a revision's attachments take as base64. */
export function attachmentSize({ _attachments = {} }: Revision): number {
  return Object.values(_attachments).reduce((sum, { length = 0 }) => sum + (length * 4) / 3, 0);
}

export function revsOf(revisions: readonly Revision[]): string[] {
  return revisions.map(({ _rev }) => _rev);
}

/** Groups revisions by document id, and drops repeated ones. */
export function byDocument(revisions: readonly Revision[]): Map<string, Revision[]> {
  const documents = new Map<string, Revision[]>();
  for (const revision of revisions) {
    const others = documents.get(revision._id)?.filter(({ _rev }) => _rev !== revision._rev);
    documents.set(revision._id, [...(others ?? []), revision]);
  }
  return documents;
}
