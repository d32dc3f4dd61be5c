import { computed, inject, Injectable, signal } from '@angular/core';
import { LocalSessionService, type LockedEditsService, SessionError } from 'ngx-offline-session';

/** Replaces `LockedEditsService`, because the testing session encrypts nothing. */
@Injectable()
export class TestingLockedEdits implements Pick<LockedEditsService, keyof LockedEditsService> {
  private readonly local = inject(LocalSessionService);
  /** The old password of each user who has locked edits. */
  private readonly passwords = signal<ReadonlyMap<string | undefined, string>>(new Map());

  readonly hasEdits = computed(() => this.passwords().has(this.local.getCurrentUser()?.name));

  lock(oldPassword: string): void {
    const name = this.requireUser();
    this.passwords.update((all) => new Map(all).set(name, oldPassword));
  }

  async unlock(oldPassword: string): Promise<void> {
    if (!oldPassword) throw new SessionError('invalid-input');
    const wanted = this.passwords().get(this.requireUser()) ?? oldPassword;
    if (wanted !== oldPassword) throw new SessionError('wrong-password');
    await this.discard();
  }

  async discard(): Promise<void> {
    const name = this.requireUser();
    this.passwords.update((all) => new Map([...all].filter(([user]) => user !== name)));
  }

  private requireUser(): string {
    const user = this.local.getCurrentUser();
    if (!user) throw new SessionError('logged-out');
    return user.name;
  }
}
