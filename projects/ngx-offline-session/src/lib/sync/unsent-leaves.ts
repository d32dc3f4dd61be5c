import { find, requireFormat } from '../storage/documents';
import { hasFirstSync } from '../storage/first-sync-marker';
import { type LocalChange, readDocuments, readLocalChanges } from './local-changes';
import {
  type LocalLeaf,
  outlineOf,
  type StoredSyncRecord,
  SYNC_RECORD_ID,
  type SyncOutline,
  unsentTest,
} from './sync-outline';

/** The sync record as it is on the disk. An encrypted one has only `sealed` and `outline`. */
export interface RawSyncRecord extends StoredSyncRecord {
  readonly format: number;
  readonly sealed?: Uint8Array<ArrayBuffer>;
  /** It is missing if release 1.0 wrote the record. */
  readonly outline?: SyncOutline;
}

export interface LeafSearch {
  readonly settledSeq?: number;
  readonly all?: boolean;
  /** Puts a deadline on one read. A large database takes too long for one on the whole search. */
  guard?<T>(read: Promise<T>): Promise<T>;
}

export interface UnsentLeaves {
  readonly leaves: readonly LocalLeaf[];
  readonly record?: RawSyncRecord;
  /** If it is missing, `leaves` has all that was written since `settledSeq`, downloads included. */
  readonly outline?: SyncOutline;
}

/**
 * Finds the leaves that the server may lack, or with `all` every leaf. It reads no content and
 * writes nothing, so it works on an encrypted database without its key, and beside a running sync.
 */
export async function findUnsentLeaves(
  storage: PouchDB.Database,
  { settledSeq = 0, all = false, guard = (read) => read }: LeafSearch,
): Promise<UnsentLeaves> {
  // Nobody can edit before the first sync has finished.
  if (!(await guard(hasFirstSync(storage)))) return { leaves: [] };
  const { outline: before } = await guard(readRecord(storage));
  const since = Math.min(before?.scannedSeq ?? settledSeq, before?.recheckSeq ?? Infinity);
  const documents = new Map<string, LocalChange>();
  for (let seq = all ? 0 : since, last = false; !last;) {
    const page = await guard(readLocalChanges(storage, seq));
    for (const change of page.changes) documents.set(change.id, change);
    ({ seq, last } = page);
  }
  const listed = before?.unsent.filter((id) => !documents.has(id)) ?? [];
  const leaves = [...documents.values(), ...(await guard(readDocuments(storage, listed)))].flatMap(
    ({ id, seq, revs }) => revs.map((rev) => ({ id, rev, seq })),
  );

  // It is read again after the leaves, so that it accounts for any that a sync has just stored.
  const { record, outline } = await guard(readRecord(storage));
  if (all || !outline) return { leaves, record, outline };
  const isUnsent = unsentTest(outline);
  // A server that was restored from a backup may lack any document that is still to be compared.
  const mayBeLost = ({ seq }: LocalLeaf): boolean => seq > (outline.recheckSeq ?? Infinity);
  return { leaves: leaves.filter((leaf) => isUnsent(leaf) || mayBeLost(leaf)), record, outline };
}

export async function holdsUnsentEdits(
  storage: PouchDB.Database,
  settledSeq?: number,
): Promise<boolean> {
  return (await findUnsentLeaves(storage, { settledSeq })).leaves.length > 0;
}

async function readRecord(storage: PouchDB.Database): Promise<Omit<UnsentLeaves, 'leaves'>> {
  const record = requireFormat(await find<RawSyncRecord>(storage, SYNC_RECORD_ID), 1);
  return { record, outline: record?.sealed ? record.outline : outlineOf(record ?? {}) };
}
