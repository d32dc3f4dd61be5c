import { inject } from '@angular/core';
import { DATABASES, ENVIRONMENT, USER_RECORDS } from '../../angular/environment';
import type { OfflineSessionFeature } from '../../angular/feature';
import { ACCOUNTS } from '../../angular/seams';
import { notFetched, once } from '../../core/once';
import type { TeamAccounts } from './team-accounts';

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
    const parts = [inject(ENVIRONMENT), inject(DATABASES), inject(USER_RECORDS)] as const;
    return once(async () => {
      const code = await import('./team-accounts').catch(notFetched);
      return new code.TeamAccounts(...parts);
    });
  };
  return { ɵkind: 'withSyncedUsers', providers: [{ provide: ACCOUNTS, useFactory }] };
}
