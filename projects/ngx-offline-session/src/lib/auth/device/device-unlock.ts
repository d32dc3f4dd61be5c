import type { Account, Accounts, EarlyCheck, Unlock } from './accounts';
import type { ServerConnection, UnlockedDatabase } from './database-provider';

/**
 * What a user has offered to unlock the device with. It never goes to the server, which is the job
 * of a `ServerAuthenticator`. `OfflineAuthenticator` applies the same limits to every kind.
 */
export interface DeviceUnlock {
  /** Runs before the account is read from the disk, so that slow work can start early. */
  prepare?(name: string): void;
  /** Gives `undefined` if this does not open its key slot in the account. */
  verify(account: Account): Promise<Unlock | undefined>;
  /**
   * Fills or replaces the key slot, after the server has accepted the user. Leave it out if that
   * proves nothing about the person at the device: a failed `verify` then keeps them out.
   */
  enroll?(name: string, connection: ServerConnection): Promise<UnlockedDatabase>;
  /** Rejects if the user still cannot be let in after the login's sync. */
  checkAfterSync?(name: string): Promise<void>;
}

/** Unlocks the device with a typed password. */
export function passwordUnlock(accounts: Accounts, password: string): DeviceUnlock {
  let early: EarlyCheck | undefined;
  return {
    prepare: (name) => (early = accounts.startCheck?.(name, password)),
    verify: (account) => account.verify(password, early),
    enroll: (name, connection) => accounts.enroll(name, password, connection),
    checkAfterSync: async (name) => accounts.checkAfterSync?.(name, password),
  };
}
