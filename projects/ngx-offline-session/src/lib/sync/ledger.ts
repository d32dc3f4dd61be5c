import { find, hasStatus, requireFormat } from '../storage/documents';
import { randomHex } from '../core/hex';
import { SerialQueue } from '../core/serial-queue';

export const LEDGER_ID = '_local/offline-session-sync';
const FORMAT = 1;

/** A position in the server's changes feed. It is opaque: a string on CouchDB. */
export type ServerSeq = string | number;

/** All that sync remembers. Any saved state is sound: an older one only repeats work. */
export interface LedgerState {
  /** Names this copy of the database to the server. */
  replicaId: string;
  /** The count last written to the server's mark. */
  mark: number;
  /** Documents have moved since that write. */
  moved: boolean;
  /** How far each combination of filter and roles has been pulled. */
  checkpoints: Map<string, ServerSeq>;
  /** Local changes up to here are accounted for below. */
  scannedSeq: number;
  /** Documents to upload, each with the local sequence number of its latest edit. */
  outbox: Map<string, number>;
  /** Uploaded since the mark was written, so a restored backup could lack them unnoticed. */
  unconfirmed: Set<string>;
  /** Revisions that are being pulled. Noted first, so that a crash cannot make them look edited. */
  incoming: Map<string, string[]>;
  refused: Map<string, { reason: string; revs: string[] }>;
  /** Documents in conflict, each with the local sequence number of its latest change. */
  conflicts: Map<string, number>;
  /** Set while a rewound server is offered every local document: how far that has got. */
  recheckSeq?: number;
  /** Where the local changes of the first sync end. Kept until PouchDB's checkpoints say so. */
  firstSyncSeq?: number;
  lastSyncedAt?: number;
}

/** Keeps the `LedgerState` in the user's database, and lets one task change it at a time. */
export class Ledger {
  private readonly queue = new SerialQueue();
  private loaded: { state: LedgerState; rev: string | undefined; json: string } | undefined;

  constructor(private readonly database: PouchDB.Database) {}

  /** Runs `task` on the state without saving it. */
  read<T>(task: (state: LedgerState) => T | Promise<T>): Promise<T> {
    return this.queue.run(async () => task((await this.load()).state));
  }

  /** Runs `task` on the state and saves it. It may run twice if another tab has just led. */
  change<T>(task: (state: LedgerState) => T | Promise<T>): Promise<T> {
    return this.queue.run(async () => {
      const result = await task((await this.load()).state);
      if (await this.save()) return result;
      const retried = await task((await this.load()).state);
      await this.save();
      return retried;
    });
  }

  private async load(): Promise<NonNullable<Ledger['loaded']>> {
    if (this.loaded) return this.loaded;
    const stored = requireFormat(await find<Stored>(this.database, LEDGER_ID), FORMAT);
    const state = fromStored(stored);
    return (this.loaded = { state, rev: stored?._rev, json: JSON.stringify(toStored(state)) });
  }

  /** `false` if another tab's write got in first. */
  private async save(): Promise<boolean> {
    const loaded = await this.load();
    const stored = toStored(loaded.state);
    const json = JSON.stringify(stored);
    if (json === loaded.json) return true;
    try {
      const { rev } = await this.database.put({ ...stored, _id: LEDGER_ID, _rev: loaded.rev });
      this.loaded = { state: loaded.state, rev, json };
    } catch (error) {
      // On a full disk the state lives on in memory: that is when uploading matters most.
      if (hasStatus(error, 409)) this.loaded = undefined;
    }
    return !!this.loaded;
  }
}

type AsJson<T> = T extends Map<infer K, infer V> ? [K, V][] : T extends Set<infer V> ? V[] : T;
type Stored = { format: number } & { [K in keyof LedgerState]: AsJson<LedgerState[K]> };

function toStored(state: LedgerState): Stored {
  return {
    format: FORMAT,
    ...state,
    checkpoints: [...state.checkpoints],
    outbox: [...state.outbox],
    unconfirmed: [...state.unconfirmed],
    incoming: [...state.incoming],
    refused: [...state.refused],
    conflicts: [...state.conflicts],
  };
}

function fromStored(stored: Stored | undefined): LedgerState {
  return {
    replicaId: stored?.replicaId ?? randomHex(),
    mark: stored?.mark ?? 0,
    moved: stored?.moved ?? false,
    checkpoints: new Map(stored?.checkpoints),
    scannedSeq: stored?.scannedSeq ?? 0,
    outbox: new Map(stored?.outbox),
    unconfirmed: new Set(stored?.unconfirmed),
    incoming: new Map(stored?.incoming),
    refused: new Map(stored?.refused),
    conflicts: new Map(stored?.conflicts),
    recheckSeq: stored?.recheckSeq,
    firstSyncSeq: stored?.firstSyncSeq,
    lastSyncedAt: stored?.lastSyncedAt,
  };
}
