import { inject, InjectionToken } from '@angular/core';
import { PersonalAccounts } from './personal-accounts';
import type { UserRecord } from './user-records';
import type { Inspect, Online, Unlocked } from './database-provider';
import type { PasswordKey } from './verifier';

/** A password's check against the hash last seen. It counts only if that is still the one stored. */
export interface HeadStart {
  readonly hash: string;
  readonly key: Promise<PasswordKey | undefined>;
}

/** What a password is checked against, for one user. */
export interface Account {
  readonly record: UserRecord;
  /** Identifies the stored password, so that exactly this one can be revoked. */
  readonly hash: string;
  /** Resolves with a way in if the password is right. */
  verify(password: string, early?: HeadStart): Promise<(() => Promise<Unlocked>) | undefined>;
  /** The way in for a session from before a reload, or from another tab. */
  resume(key: CryptoKey | undefined): Promise<Unlocked | undefined>;
  /** A first sync has finished at some time. Only the database itself knows if it is still there. */
  readonly synced: boolean;
  /** The stored hash is weaker than the settings ask, and `enrol` would replace it. */
  readonly weak: boolean;
}

/** Where passwords are checked and data is kept. `withSyncedUsers()` replaces the default. */
export interface Accounts {
  /** Selects documents that logins need, whatever the app's own selector leaves out. */
  readonly alwaysPull?: object;
  /** Begins the slow derivation, so that it runs while `find` waits for the disk. */
  headStart?(name: string, password: string): HeadStart | undefined;
  find(name: string): Promise<Account | undefined>;
  /** Takes in a password that the server has accepted. `current` is the open session's way in. */
  enrol(name: string, password: string, online: Online, current?: Unlocked): Promise<Unlocked>;
  /** The second local login, after the sync. Rejects if the device still cannot let the user in. */
  admit?(name: string, password: string): Promise<void>;
  /** Runs before `enrol` when the user has changed the password on this device. */
  passwordChanged?(name: string, password: string): Promise<void>;
  hasUnsentEdits(record: UserRecord, inspect: Inspect): Promise<boolean>;
  remove(record: UserRecord): Promise<void>;
}

export const ACCOUNTS = /* @__PURE__ */ new InjectionToken<Accounts>('ACCOUNTS', {
  factory: () => inject(PersonalAccounts),
});
