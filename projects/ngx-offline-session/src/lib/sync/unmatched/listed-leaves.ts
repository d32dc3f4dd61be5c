import type { ServerChange, ServerSeq } from '../../couch/changes-feed';

/** The leaves that the pulls of one scope have listed in a row, and that therefore match it. */
export class ListedLeaves {
  private readonly revs = new Map<string, Set<string>>();
  private end: ServerSeq;

  constructor(
    readonly key: string,
    private readonly start: ServerSeq,
  ) {
    this.end = start;
  }

  /** Whether a page that is read from `since` follows without a gap. */
  continuesAt(key: string, since: ServerSeq): boolean {
    return key === this.key && since === this.end && since !== 0;
  }

  add(rows: readonly ServerChange[], end: ServerSeq): void {
    for (const { id, revs } of rows)
      this.revs.set(id, new Set([...(this.revs.get(id) ?? []), ...revs]));
    this.end = end;
  }

  /** Whether it has all that the feed has listed between these positions. */
  covers(key: string, from: ServerSeq, to: ServerSeq): boolean {
    return key === this.key && to === this.end && (this.start === 0 || this.start === from);
  }

  has(id: string, rev: string): boolean {
    return !!this.revs.get(id)?.has(rev);
  }
}
