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
  /** The generation of the revision that has brought this content. */
  revpos?: number;
  /** Set if the server keeps the file gzipped. The `digest` is then that of the gzipped bytes. */
  encoding?: string;
  /** The other side has the content already. */
  stub?: boolean;
  /** The content is still to be transferred. */
  follows?: boolean;
  data?: string | Blob;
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

export function attachmentsOf({ _attachments = {} }: Revision): [name: string, Attachment][] {
  return Object.entries(_attachments);
}

export function mapAttachments(
  revision: Revision,
  change: (attachment: Attachment, name: string) => Attachment,
): Revision {
  if (!revision._attachments) return revision;
  const changed = attachmentsOf(revision).map(([name, one]) => [name, change(one, name)]);
  return { ...revision, _attachments: Object.fromEntries(changed) };
}

/** The attachments whose content is still to be transferred. */
export function filesToTransfer(revision: Revision): [name: string, Attachment][] {
  return attachmentsOf(revision).filter(([, { follows }]) => follows);
}

export function bytesToTransfer(revisions: readonly Revision[]): number {
  return revisions.flatMap(filesToTransfer).reduce((sum, [, { length = 0 }]) => sum + length, 0);
}

/** The newest revision that is in the history of `leaf` and of one of the others. */
export function commonAncestor(leaf: Revision, others: readonly Revision[]): string | undefined {
  return historyOf(leaf).find((rev) => others.some((other) => includesRev(other, rev)));
}

/** The id of this revision and those of its known ancestors, the newest first. */
export function historyOf({ _rev, _revisions }: Revision): string[] {
  return _revisions?.ids.map((hash, back) => `${_revisions.start - back}-${hash}`) ?? [_rev];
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
