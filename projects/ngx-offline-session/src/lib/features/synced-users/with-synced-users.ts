import { inject } from '@angular/core';
import { DATABASES, ENVIRONMENT, USER_RECORDS } from '../../angular/environment';
import type { OfflineSessionFeature } from '../../angular/feature';
import { ACCOUNTS } from '../../angular/seams';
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
  const useFactory = (): (() => Promise<TeamAccounts>) => {
    const accounts = new TeamAccounts(inject(ENVIRONMENT), inject(DATABASES), inject(USER_RECORDS));
    return async () => accounts;
  };
  return { ɵkind: 'withSyncedUsers', providers: [{ provide: ACCOUNTS, useFactory }] };
}
