import type { Bytes } from '../../core/base64';
import { LocalRecord } from '../../storage/local-record';
import { type RescueKey, type WrappedKey, wrapKey } from './key-wrapping';

// It lives in the database that it opens, so it stays with the data when that is locked or set
// aside, also by a tab of release 1.0, and it is deleted with the data.
function recordIn(storage: PouchDB.Database): LocalRecord<WrappedKey> {
  return new LocalRecord(storage, '_local/offline-session-rescue-key', 1);
}

/** Stores the data key wrapped for this public key. It replaces a copy for an earlier one. */
export async function depositKey(
  storage: PouchDB.Database,
  publicKey: RescueKey,
  dataKey: Bytes,
): Promise<void> {
  const record = recordIn(storage);
  if ((await record.load()).publicKeyId === publicKey.id) return;
  // If another tab has saved first, it has done the same.
  await record.save(await wrapKey(publicKey, 'data key', dataKey));
}

export async function readDepositedKey(storage: PouchDB.Database): Promise<WrappedKey | undefined> {
  const { publicKeyId, wrapped } = await recordIn(storage).load();
  return publicKeyId && wrapped ? { publicKeyId, wrapped } : undefined;
}
