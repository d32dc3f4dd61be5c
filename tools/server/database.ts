import { badRequest } from '../http/http-error';
import type { Pouch } from './pouch';

export type Security = Partial<
  Record<'admins' | 'members', { names?: string[]; roles?: string[] }>
>;

/** What CouchDB knows about a database and PouchDB does not. */
export interface DatabaseRecord {
  /** Names the storage, so a recreated database shares nothing with its predecessor. */
  readonly uuid: string;
  readonly createdAt: number;
  security: Security;
  localIds: string[];
}

export class Database {
  readonly deletion = new AbortController();
  private readonly latestSeqs = new Map<string, number>();
  private indexedSeq = Promise.resolve(0);

  constructor(
    readonly name: string,
    readonly record: DatabaseRecord,
    /** Reads and writes without checks. */
    readonly raw: Pouch,
    /** The same data, with `validate_doc_update` applied to writes. */
    readonly validating: Pouch,
    readonly saveRecord: () => void,
  ) {}

  /** Sequences are opaque strings, as on CouchDB, so that no client can count with them. */
  formatSeq(seq: number | string): string {
    return `${seq}-${this.record.uuid}`;
  }

  async parseSeq(since: unknown = 0): Promise<number> {
    if (since === 0) return 0;
    if (since === 'now') return Number((await this.raw.info()).update_seq);
    const [, seq, uuid] = /^(\d+)-(.+)$/.exec(String(since)) ?? [];
    if (!seq) throw badRequest("Malformed sequence supplied in 'since' parameter.");
    return uuid === this.record.uuid ? Number(seq) : 0;
  }

  /** Counts from an index in memory, because a scan per page would make paging quadratic. */
  async countChangesAfter(seq: number): Promise<number> {
    await this.updateIndex();
    let count = 0;
    for (const latest of this.latestSeqs.values()) if (latest > seq) count++;
    return count;
  }

  async updateIndex(): Promise<void> {
    this.indexedSeq = this.indexedSeq.then(async (since) => {
      const { results, last_seq } = await this.raw.changes({ since });
      for (const { id, seq } of results) this.latestSeqs.set(id, Number(seq));
      return Number(last_seq);
    });
    await this.indexedSeq;
  }

  /** PouchDB cannot list its `_local` documents. */
  noteLocalId(id: string): void {
    if (this.record.localIds.includes(id)) return;
    this.record.localIds.push(id);
    this.saveRecord();
  }
}
