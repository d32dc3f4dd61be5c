export const SYNC_RECORD_ID = '_local/offline-session-sync';

/**
 * The part of the sync record that tells edits from downloaded revisions. It holds only ids and
 * numbers, so an encrypted database keeps a copy of it that can be read without the key.
 */
export interface SyncOutline {
  readonly scannedSeq: number;
  /** The documents that are in the outbox or refused. */
  readonly unsent: readonly string[];
  readonly incoming: readonly (readonly [id: string, revs: readonly string[]])[];
  readonly recheckSeq?: number;
}

/** The fields of the stored sync record that say which edits are unsent. */
export interface StoredSyncRecord extends Partial<Omit<SyncOutline, 'unsent'>> {
  readonly outbox?: readonly (readonly [id: string, seq: number])[];
  readonly refused?: readonly (readonly [id: string, { reason: string }])[];
}

/** One leaf, with the local sequence number of its document's latest write. */
export interface LocalLeaf {
  readonly id: string;
  readonly rev: string;
  readonly seq: number;
}

export function outlineOf(record: StoredSyncRecord): SyncOutline {
  const { scannedSeq = 0, outbox = [], refused = [], incoming = [], recheckSeq } = record;
  // Sorted, so that the order does not show which edits were refused.
  const unsent = [...outbox, ...refused].map(([id]) => id).sort();
  return { scannedSeq, unsent, incoming, recheckSeq };
}

/** Makes the test for whether a leaf was written on the device and has not reached the server. */
export function unsentTest(outline: SyncOutline): (leaf: LocalLeaf) => boolean {
  const unsent = new Set(outline.unsent);
  const incoming = new Map(outline.incoming);
  return ({ id, rev, seq }) =>
    (unsent.has(id) || seq > outline.scannedSeq) && !incoming.get(id)?.includes(rev);
}
