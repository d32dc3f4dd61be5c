import { ErrorHandler, inject } from '@angular/core';
import { SETTINGS, type Settings } from '../core/settings';
import { STORAGE_PREFIX } from '../core/environment';
import { ACCOUNTS, type Accounts } from '../auth/device/accounts';
import { Databases } from '../storage/databases';
import { Gate } from '../auth/device/offline-authenticator';
import { LocalSessionService } from '../angular/local-session.service';
import { UserRecords } from '../auth/device/user-records';
import type { Unlocked } from '../auth/device/database-provider';
import { BROWSER, type Browser } from '../core/browser';
import type { RemoteDatabase } from '../auth/server/remote-database';
import { RemoteSessionService } from '../angular/remote-session.service';
import { StatusStore } from './status/status-store';
import type { SyncContext } from '../sync/sync-context';
import { TabChannel } from './tabs/tab-channel';
import { Inactivity } from './scope/idle-timeout';
import type { Tenure } from './scope/session-scope';
import { ignore, onAbort } from '../core/abort';

/** What the short-lived parts of a session, which Angular does not create, work with. */
export class Services {
  readonly browser: Browser = inject(BROWSER);
  readonly settings: Settings = inject(SETTINGS);
  readonly prefix: string = inject(STORAGE_PREFIX);
  readonly accounts: Accounts = inject(ACCOUNTS);
  readonly store = inject(StatusStore);
  readonly local = inject(LocalSessionService);
  readonly remote = inject(RemoteSessionService);
  readonly databases = inject(Databases);
  readonly gate = inject(Gate);
  readonly records = inject(UserRecords);
  readonly channel = inject(TabChannel);
  readonly inactivity = inject(Inactivity);
  private readonly errorHandler = inject(ErrorHandler, { optional: true });

  /** The user's database on the server. It forgets the password when the tenure ends. */
  openServer(tenure: Tenure, name: string): RemoteDatabase {
    const server = this.remote.openDatabase(name, tenure.assertCurrent);
    onAbort(tenure.signal, () => server.hold(undefined));
    return server;
  }

  syncContext(
    tenure: Tenure,
    name: string,
    server: RemoteDatabase,
    unlocked: Unlocked,
  ): SyncContext {
    return {
      server,
      unlocked,
      browser: this.browser,
      settings: this.settings,
      alwaysPull: this.accounts.alwaysPull,
      status: () => this.store.value,
      report: tenure.report,
      settled: (settledSeq) =>
        this.records.update(name, { synced: true, settledSeq }).catch(ignore),
      appError: (error) => this.errorHandler?.handleError(error),
    };
  }
}
