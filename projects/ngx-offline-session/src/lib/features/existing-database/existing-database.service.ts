import { inject, Injectable, NgZone } from '@angular/core';
import { SyncedSessionService } from '../../angular/synced-session.service';
import { SessionError, toSessionError } from '../../core/problem';
import type { ExistingDatabaseStatus } from './existing-database-status';
import { EXISTING_DATABASE } from './with-existing-database';

/**
 * For `withExistingDatabase()`. It tells when the app's old PouchDB can be deleted.
 *
 * @example
 * ```ts
 * const { name, state } = await inject(ExistingDatabaseService).check();
 * if (state === 'safe-to-delete') await new PouchDB(name).destroy();
 * ```
 */
@Injectable({ providedIn: 'root' })
export class ExistingDatabaseService {
  private readonly session = inject(SyncedSessionService);
  private readonly zone = inject(NgZone);
  private readonly load = inject(EXISTING_DATABASE, { optional: true });

  /** Compares the current user's old database with their new one. It works offline too. */
  check(): Promise<ExistingDatabaseStatus> {
    return this.zone.runOutsideAngular(async (): Promise<ExistingDatabaseStatus> => {
      const { user } = this.session.status();
      if (!user) throw new SessionError('logged-out');
      if (!this.load) return { name: undefined, state: 'absent', unreadable: [] };
      const database = this.session.getDatabase();
      try {
        return await (await this.load()).check(user, database);
      } catch (error) {
        throw toSessionError(
          error,
          this.session.status().user?.name === user.name ? 'storage' : 'logged-out',
        );
      }
    });
  }
}
