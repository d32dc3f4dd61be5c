import { inject, InjectionToken } from '@angular/core';
import { DATABASES, ENVIRONMENT, USER_RECORDS } from '../../angular/environment';
import type { OfflineSessionFeature } from '../../angular/feature';
import { DATABASE_PROVIDER, KEY_ESCROW } from '../../angular/seams';
import { notFetched, once } from '../../core/once';
import { configError } from '../../core/settings';
import type { EncryptedDatabaseProvider } from './encrypted-database-provider';
import type { EncryptionOptions } from './encryption-options';

type LoadEncryption = () => Promise<EncryptedDatabaseProvider>;

/** Loads the code that encrypts, which stays out of an app's initial bundle. */
export const ENCRYPTION = /* @__PURE__ */ new InjectionToken<LoadEncryption>('withEncryption()');

/**
 * Encrypts each user's data on the device with a key that their password unlocks. The app's code
 * and the server's documents stay as they are, and plain data is migrated at the next login.
 *
 * @example
 * ```ts
 * provideOfflineSession({ remoteUrl: '/db/notes' }, withEncryption());
 * ```
 */
export function withEncryption(options: EncryptionOptions = {}): OfflineSessionFeature {
  const recovery: unknown = options?.recovery ?? true;
  if (typeof recovery !== 'boolean') {
    throw configError('recovery', 'of withEncryption() must be true or false');
  }
  const useFactory = (): LoadEncryption => {
    const parts = [inject(ENVIRONMENT), inject(DATABASES), inject(USER_RECORDS)] as const;
    const loadEscrow = inject(KEY_ESCROW, { optional: true });
    return once(async () => {
      const code = await import('./encrypted-database-provider').catch(notFetched);
      return new code.EncryptedDatabaseProvider(...parts, { recovery }, await loadEscrow?.());
    });
  };
  return {
    ɵkind: 'withEncryption',
    providers: [
      { provide: ENCRYPTION, useFactory },
      { provide: DATABASE_PROVIDER, useExisting: ENCRYPTION },
    ],
  };
}
