import type { OfflineSessionFeature } from '../../angular/feature';
import { ACCOUNTS } from '../../auth/device/accounts';
import { TeamAccounts } from './team-accounts';

/**
 * For team devices: all users share one local database, and its synced `User:<name>` documents
 * check the passwords, so a colleague who is new to the device can log in offline. In return,
 * every device holds everyone's data and password hash.
 *
 * @example
 * ```ts
 * provideOfflineSession({ remoteUrl: '/db/team' }, withSyncedUsers());
 * ```
 */
export function withSyncedUsers(): OfflineSessionFeature {
  return {
    ɵkind: 'withSyncedUsers',
    providers: [{ provide: ACCOUNTS, useExisting: TeamAccounts }],
  };
}
