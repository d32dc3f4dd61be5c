import { inject, InjectionToken, Injector } from '@angular/core';
import type { Vault } from '../../auth/device/database-provider';
import { SessionError } from '../../core/problem';
import { once } from '../../core/once';
import type { RetiredDatabases } from './retired-databases';

export interface Encryption {
  readonly vault: Vault;
  readonly retired: RetiredDatabases;
}

/** The one way to the code that encrypts, which keeps it out of an app's initial bundle. */
export const LAZY_ENCRYPTION = /* @__PURE__ */ new InjectionToken<() => Promise<Encryption>>(
  'ENCRYPTION',
  {
    factory: () => {
      const injector = inject(Injector);
      return once(async () => {
        const { EncryptedVault } = await import('./encrypted-database-provider').catch((cause: unknown) => {
          throw new SessionError('unreachable', { cause });
        });
        const vault = injector.get(EncryptedVault);
        return { vault, retired: vault.retired };
      });
    },
  },
);
