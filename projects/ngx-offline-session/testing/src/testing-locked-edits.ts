import { computed, inject, Injectable, signal } from '@angular/core';
import { type LockedEditsService, SessionError } from 'ngx-offline-session';
import { TestingDevice } from './testing-device';
import { TestingState } from './testing-state';

/** Stands in for `LockedEditsService`. */
@Injectable()
export class TestingLockedEdits implements Pick<LockedEditsService, keyof LockedEditsService> {
  private readonly state = inject(TestingState);
  private readonly device = inject(TestingDevice);
  /** The old password of each user who has locked edits. */
  private readonly passwords = signal<ReadonlyMap<string | undefined, string>>(new Map());

  readonly hasEdits = computed(() => this.passwords().has(this.state.status().user?.name));

  lock(oldPassword: string): void {
    const { name } = this.device.requireUser();
    this.passwords.update((all) => new Map(all).set(name, oldPassword));
  }

  async unlock(oldPassword: string): Promise<void> {
    if (!oldPassword) throw new SessionError('invalid-input');
    const wanted = this.passwords().get(this.device.requireUser().name) ?? oldPassword;
    if (wanted !== oldPassword) throw new SessionError('wrong-password');
    await this.discard();
  }

  async discard(): Promise<void> {
    const { name } = this.device.requireUser();
    this.passwords.update((all) => new Map([...all].filter(([user]) => user !== name)));
  }
}
