import { inject, InjectionToken } from '@angular/core';
import type { RemoteDatabase } from '../server/remote-database';
import type { DatabaseOptions } from '../../storage/databases';
import { PlainVault } from './plain-database-provider';
import type { UserRecord } from './user-records';
import type { PasswordKey } from './verifier';

/** The server's database while it is confirmed to see this user. */
export interface Online {
  readonly server: RemoteDatabase;
  readonly signal: AbortSignal;
}

/** The right to open one user's database. */
export interface Unlocked {
  /** What another tab needs for `Vault.resume`. It is passed in memory and never stored. */
  readonly key?: CryptoKey;
  /** Opens a handle, which the caller closes. */
  open(options?: DatabaseOptions): Promise<PouchDB.Database>;
  /** Runs at the end of each sync that has gone well so far. A failure fails that sync. */
  afterSync?(online: Online): Promise<void>;
}

/** Tells whether an open database holds unsent edits. */
export type Inspect = (database: PouchDB.Database) => Promise<boolean>;

/** How one user's database is kept on the device. `withEncryption()` replaces the plain one. */
export interface Vault {
  /** Runs beside the check of a password, to have the database open by the end of it. */
  prepare?(record: UserRecord): void;
  /** The password matches the record. It may save steps of its own in the record's `vault`. */
  unlock(record: UserRecord, passwordKey: PasswordKey): Promise<Unlocked>;
  /**
   * The server has accepted a password that the record lacks: the user's first, or a new one.
   * `current` is given if the database is open already. The caller saves `state` as the record's
   * `vault` in the same write as the new verifier, so that a crash leaves the two in step.
   */
  rekey(
    user: { name: string; record: UserRecord | undefined; current: Unlocked | undefined },
    passwordKey: PasswordKey,
    online: Online,
  ): Promise<{ state: unknown; unlocked: Unlocked }>;
  /** After a reload or in a new tab. `undefined` means that it takes a key, and this is none. */
  resume(record: UserRecord, key: CryptoKey | undefined): Promise<Unlocked | undefined>;
  /** Works without the password, and errs towards `true`. */
  hasUnsentEdits(record: UserRecord, inspect: Inspect): Promise<boolean>;
  erase(record: UserRecord): Promise<void>;
}

export const VAULT = /* @__PURE__ */ new InjectionToken<Vault>('VAULT', {
  factory: () => inject(PlainVault),
});
