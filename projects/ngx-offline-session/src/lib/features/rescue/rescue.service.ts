import { isPlatformBrowser } from '@angular/common';
import { inject, Injectable, NgZone, PLATFORM_ID } from '@angular/core';
import { ENVIRONMENT } from '../../angular/environment';
import { ENGINE } from '../../angular/session-tokens';
import { isUsable } from '../../auth/credentials';
import { SessionError, toSessionError } from '../../core/problem';
import type { RescueExportOptions } from './rescue-options';
import { RESCUER } from './with-rescue';

/**
 * For `withRescue()`. It takes unsent edits off a device when their author can no longer sync.
 *
 * @example
 * ```ts
 * const file = await inject(RescueService).export('ann');
 * link.href = URL.createObjectURL(file);
 * ```
 */
@Injectable({ providedIn: 'root' })
export class RescueService {
  private readonly zone = inject(NgZone);
  private readonly env = inject(ENVIRONMENT);
  private readonly engine = inject(ENGINE);
  private readonly load = inject(RESCUER, { optional: true });
  private readonly inBrowser = isPlatformBrowser(inject(PLATFORM_ID));

  /**
   * Gives a file with the user's unsent and refused edits, for `npx ngx-offline-session upload`. It
   * needs no connection, login or password, and changes nothing on the device. It rejects with
   * `invalid-input` for a name that the device does not know, and with `encryption-required` for
   * edits whose key has not been unlocked since the app got `withRescue()`.
   */
  export(name: string, options: RescueExportOptions = {}): Promise<Blob> {
    return this.zone.runOutsideAngular(async () => {
      if (!this.load) throw new Error('RescueService needs withRescue().');
      if (!isUsable(name) || !this.inBrowser) throw unknownUser();
      if (!this.env.browser.isSecure()) throw new SessionError('insecure-context');
      try {
        const [engine, rescuer] = await Promise.all([this.engine.load(), this.load()]);
        const found = await engine.users.databasesOf(name);
        if (!found) throw unknownUser();
        return await rescuer.export(found.name, found.databases, options);
      } catch (error) {
        throw toSessionError(error, 'storage');
      }
    });
  }
}

function unknownUser(): SessionError {
  return new SessionError('invalid-input', { message: 'This device has no user of that name.' });
}
