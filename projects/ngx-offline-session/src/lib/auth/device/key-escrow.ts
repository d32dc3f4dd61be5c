import type { Bytes } from '../../core/base64';

/** Keeps a copy of a data key that only the organisation can open. `withRescue()` provides it. */
export interface KeyEscrow {
  /** `storage` is the encrypted database, opened without its key. Doing it twice changes nothing. */
  deposit(storage: PouchDB.Database, dataKey: Bytes): Promise<void>;
}
