import { inject, Injectable } from '@angular/core';
import type { Credentials } from '../login/credentials';
import { toEntry } from '../login/local-login';
import { LoginAttempt } from '../login/login-attempt';
import type { ConflictResolver, DocumentVersion } from '../core/conflict';
import { SessionError } from '../core/problem';
import type { LoginState } from '../core/states';
import { readVersions, resolveConflict } from '../sync/conflicts';
import type { SyncCommand } from '../sync/replicator';
import type { Tenure } from '../tenure/tenure';
import { Tenures } from '../tenure/tenures';
import { onAbort } from '../core/abort';
import { OpenSession } from './open-session';
import { changePassword, reauthenticate } from './passwords';
import { removeUser } from './remove-user';
import { askForKey } from './secrets';
import { Services } from './services';

/** The way into all that an app's first paint does not need. It is loaded lazily. */
@Injectable({ providedIn: 'root' })
export class Engine {
  private readonly services = new Services();
  private readonly tenures = inject(Tenures);
  private current: OpenSession | undefined;

  logIn(tenure: Tenure, credentials: Credentials): Promise<LoginState> {
    return new LoginAttempt(this.services, tenure, credentials, {
      opened: (session) => this.keep(session),
      restart: (next) => this.logIn(this.tenures.claim(), next),
    }).result;
  }

  /** Opens the session that another page has started, and tells whether it could. */
  async resume(tenure: Tenure, name: string, otherTabs: boolean): Promise<boolean> {
    const { services } = this;
    const key = async (): Promise<CryptoKey | undefined> =>
      otherTabs ? askForKey(services, tenure) : undefined;
    const access = await services.local.resume(name, key, tenure.signal);
    if (!access) return false;
    const entry = await toEntry(access);
    tenure.assertCurrent();
    services.store.batch(() => this.keep(OpenSession.join(services, tenure, entry)));
    return true;
  }

  run(command: SyncCommand): Promise<void> {
    return this.session.run(command);
  }

  reauthenticate(password: string): Promise<void> {
    return reauthenticate(this.session, password);
  }

  changePassword(oldPassword: string, newPassword: string): Promise<void> {
    return changePassword(this.session, oldPassword, newPassword);
  }

  getVersions<T extends object>(id: string): Promise<DocumentVersion<T>[]> {
    return readVersions<T>(this.session.entry.database, id);
  }

  async resolveConflict<T extends object>(
    id: string,
    resolver: ConflictResolver<T>,
  ): Promise<void> {
    const { session } = this;
    await resolveConflict(session.entry.database, id, resolver);
    await session.run({ type: 'scan' });
  }

  removeUser(name: string, force: boolean): Promise<void> {
    const endSession = (): void => {
      // A login under way has no name yet, and may be this user's.
      const holder = this.tenures.record.get();
      if (holder && (holder.name ?? name) === name) void this.tenures.end();
    };
    return removeUser(this.services, name, { force, endSession });
  }

  private get session(): OpenSession {
    if (!this.current) throw new SessionError('logged-out');
    return this.current;
  }

  private keep(session: OpenSession): void {
    this.current = session;
    onAbort(session.tenure.signal, () => (this.current = undefined));
  }
}
