import { badRequest } from '../http/http-error';
import { keepCouchFields } from './attachments';
import type { Pouch } from './pouch';

const DEFAULT_REVS_LIMIT = 1000;

export type Security = Partial<
  Record<'admins' | 'members', { names?: string[]; roles?: string[] }>
>;

/** What CouchDB knows about a database and PouchDB does not. */
export interface DatabaseRecord {
  /** Names the storage, so a recreated database shares nothing with its predecessor. */
  readonly uuid: string;
  readonly createdAt: number;
  readonly partitioned?: boolean;
  revsLimit?: number;
  security: Security;
  localIds: string[];
}

export class Database {
  /** Reads and writes without checks. */
  raw!: Pouch;
  /** The same data, with `validate_doc_update` applied to writes. */
  validating!: Pouch;
  readonly deletion = new AbortController();
  private readonly latestSeqs = new Map<string, number>();
  private indexedSeq = Promise.resolve(0);

  constructor(
    readonly name: string,
    readonly record: DatabaseRecord,
    private readonly openPouch: (options: object) => Pouch,
    readonly saveRecord: () => void,
  ) {
    this.openHandles();
  }

  get revsLimit(): number {
    return this.record.revsLimit ?? DEFAULT_REVS_LIMIT;
  }

  setRevsLimit(limit: number): void {
    if (limit === this.revsLimit) return;
    this.record.revsLimit = limit;
    this.saveRecord();
    // PouchDB reads the limit only when a handle is opened. All handles share the same data.
    this.openHandles();
  }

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

  private openHandles(): void {
    this.raw = keepCouchFields(this.openPouch({ revs_limit: this.revsLimit }));
    this.validating = keepCouchFields(this.openPouch({ revs_limit: this.revsLimit }));
    // Every open longpoll adds a listener.
    this.raw.setMaxListeners(0);
    // pouchdb-auth installs validation on `_users` itself.
    if (this.name !== '_users') this.validating.installValidationMethods();
  }
}
