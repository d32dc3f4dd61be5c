import { inject, Injectable } from '@angular/core';
import { type RescueService, SessionError, SyncedSessionService } from 'ngx-offline-session';

/** Replaces `RescueService`, so that a spec needs neither a key nor WebCrypto. */
@Injectable()
export class TestingRescue implements Pick<RescueService, keyof RescueService> {
  private readonly session = inject(SyncedSessionService);

  /** Gives a placeholder that names the user. The command cannot read it. */
  async export(name: string): Promise<Blob> {
    if (!(await this.session.listUsers()).some((user) => user.name === name)) {
      throw new SessionError('invalid-input', { message: 'This device has no user of that name.' });
    }
    return new Blob([`Test rescue file of ${name}`], { type: 'application/octet-stream' });
  }
}
