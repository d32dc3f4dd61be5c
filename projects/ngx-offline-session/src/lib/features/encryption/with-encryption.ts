import { isPlatformBrowser } from '@angular/common';
import { inject, PLATFORM_ID } from '@angular/core';
import type { OfflineSessionFeature } from '../../angular/feature';
import { configError } from '../../core/settings';
import { VAULT, type Vault } from '../../auth/device/database-provider';
import { ignore } from '../../core/abort';
import { ENCRYPTION_OPTIONS, type EncryptionOptions } from './encryption-options';
import { LAZY_ENCRYPTION } from './lazy-encryption';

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
  return {
    ɵkind: 'withEncryption',
    providers: [
      { provide: ENCRYPTION_OPTIONS, useValue: { recovery } },
      { provide: VAULT, useFactory: lazyVault },
    ],
  };
}

function lazyVault(): Vault {
  const load = inject(LAZY_ENCRYPTION);
  // Fetched now: the network may be gone by the first login.
  if (isPlatformBrowser(inject(PLATFORM_ID))) load().catch(ignore);
  return {
    unlock: async (...args) => (await load()).vault.unlock(...args),
    rekey: async (...args) => (await load()).vault.rekey(...args),
    resume: async (...args) => (await load()).vault.resume(...args),
    hasUnsentEdits: async (...args) => (await load()).vault.hasUnsentEdits(...args),
    erase: async (record) => (await load()).vault.erase(record),
  };
}
