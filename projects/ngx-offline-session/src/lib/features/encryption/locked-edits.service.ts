import { computed, effect, inject, Injectable, NgZone, type Signal, signal } from '@angular/core';
import { ENVIRONMENT } from '../../angular/environment';
import { isUsable } from '../../auth/credentials';
import { SyncedSessionService } from '../../angular/synced-session.service';
import { SessionError, toSessionError } from '../../core/problem';
import type { RetiredDatabases } from './retired-databases';
import { ENCRYPTION } from './with-encryption';

/**
 * For `withEncryption()`. If a password is reset and the server has no recovery key, the user gets
 * a fresh database, and their unsent edits stay locked in the old one.
 *
 * @example
 * ```ts
 * const locked = inject(LockedEditsService);
 * if (locked.hasEdits()) await locked.unlock(oldPassword);
 * ```
 */
@Injectable({ providedIn: 'root' })
export class LockedEditsService {
  private readonly session = inject(SyncedSessionService);
  private readonly zone = inject(NgZone);
  private readonly log = inject(ENVIRONMENT).log;
  private readonly load = inject(ENCRYPTION, { optional: true });
  private readonly user = computed(() => this.session.status().user?.name);
  private readonly found = signal<string | undefined>(undefined);

  /** The logged-in user has edits on this device that only an earlier password opens. */
  readonly hasEdits: Signal<boolean> = computed(
    () => !!this.user() && this.found() === this.user(),
  );

  constructor() {
    if (!this.load) return;
    // Unlocking in another tab leads to a sync, so this tab looks again after each sync.
    const syncedAt = computed(() => this.session.status().lastSyncedAt?.getTime());
    effect(() => {
      syncedAt();
      const user = this.user();
      if (user) this.zone.runOutsideAngular(() => this.lookUp(user));
    });
  }

  /** Moves the edits into the current database, offline too. Rejects with `wrong-password`. */
  async unlock(oldPassword: string): Promise<void> {
    if (!isUsable(oldPassword)) {
      throw new SessionError('invalid-input', { message: 'Enter the old password.' });
    }
    const database = this.session.getDatabase();
    return this.change((retired, user) => retired.unlock(user, oldPassword, database));
  }

  /** Deletes the locked edits for good. */
  discard(): Promise<void> {
    return this.change((retired, user) => retired.eraseAll(user));
  }

  private change(work: (retired: RetiredDatabases, user: string) => Promise<void>): Promise<void> {
    return this.zone.runOutsideAngular(async () => {
      const user = this.user();
      if (!user) throw new SessionError('logged-out');
      try {
        if (!this.load) throw new Error('LockedEditsService needs withEncryption().');
        await work((await this.load()).retired, user);
      } catch (error) {
        throw toSessionError(error, this.user() === user ? 'storage' : 'logged-out');
      } finally {
        await this.lookUp(user);
      }
    });
  }

  private async lookUp(user: string): Promise<void> {
    await this.load?.()
      .then(({ retired }) => retired.holdAnything(user))
      .then((any) => this.found.set(any ? user : undefined))
      .catch(this.log.failure('look for locked edits'));
  }
}
