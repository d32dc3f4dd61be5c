import { isPlatformBrowser } from '@angular/common';
import {
  ErrorHandler,
  inject,
  InjectionToken,
  NgZone,
  PLATFORM_ID,
  provideEnvironmentInitializer,
} from '@angular/core';
import { DATABASES, ENVIRONMENT } from '../../angular/environment';
import type { OfflineSessionFeature } from '../../angular/feature';
import { KEY_ESCROW } from '../../angular/seams';
import { notFetched, once } from '../../core/once';
import { parsePublicKey, publicKeyError } from './parse-public-key';
import type { RescueOptions } from './rescue-options';
import type { Rescuer } from './rescuer';

type LoadRescuer = () => Promise<Rescuer>;

/** Loads the code that writes rescue files, which stays out of an app's initial bundle. */
export const RESCUER = /* @__PURE__ */ new InjectionToken<LoadRescuer>('withRescue()');

/**
 * Lets anyone at the device save a user's unsent edits in a file that only the organisation's
 * private key opens. See `RescueService`. It throws if the key is not an RSA public key.
 *
 * @example
 * ```ts
 * provideOfflineSession(config, withEncryption({ recovery: false }), withRescue({ publicKey }));
 * ```
 */
export function withRescue(options: RescueOptions): OfflineSessionFeature {
  const publicKey = parsePublicKey(options?.publicKey);
  const useFactory = (): LoadRescuer => {
    const parts = [inject(ENVIRONMENT), inject(DATABASES)] as const;
    return once(async () => {
      const code = await import('./rescuer').catch(notFetched);
      return new code.Rescuer(...parts, publicKey);
    });
  };
  return {
    ɵkind: 'withRescue',
    providers: [
      { provide: RESCUER, useFactory },
      { provide: KEY_ESCROW, useExisting: RESCUER },
      provideEnvironmentInitializer(preload),
    ],
  };
}

/** The code is fetched now, because the network may be gone by the time it is needed. */
function preload(): void {
  const { browser, log } = inject(ENVIRONMENT);
  if (!isPlatformBrowser(inject(PLATFORM_ID)) || !browser.isSecure()) return;
  const load = inject(RESCUER);
  const errorHandler = inject(ErrorHandler, { optional: true });
  const reportBadKey = (): void => errorHandler?.handleError(publicKeyError('is damaged'));
  inject(NgZone).runOutsideAngular(() =>
    load().then((rescuer) => rescuer.publicKey().catch(reportBadKey), log.failure('preload')),
  );
}
