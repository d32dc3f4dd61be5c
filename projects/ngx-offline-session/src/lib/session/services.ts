import { ErrorHandler, inject } from '@angular/core';
import { SETTINGS, type Settings } from '../core/settings';
import { STORAGE_PREFIX } from '../config/storage-prefix';
import { ACCOUNTS, type Accounts } from '../local/accounts';
import { Databases } from '../storage/databases';
import { Gate } from '../local/gate';
import { LocalSessionService } from '../local/local-session.service';
import { UserRecords } from '../local/user-records';
import type { Unlocked } from '../local/vault';
import { BROWSER, type Browser } from '../core/browser';
import type { RemoteDatabase } from '../remote/remote-database';
import { RemoteSessionService } from '../remote/remote-session.service';
import { StatusStore } from '../state/status-store';
import type { ReplicatorOptions } from '../sync/replication-context';
import { statusAfter } from './sync-status';
import { TabChannel } from '../tabs/tab-channel';
import { Inactivity } from '../tenure/inactivity';
import type { Tenure } from '../tenure/tenure';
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

  replicatorOptions(
    tenure: Tenure,
    name: string,
    server: RemoteDatabase,
    unlocked: Unlocked,
  ): ReplicatorOptions {
    return {
      server,
      browser: this.browser,
      settings: this.settings,
      alwaysPull: this.accounts.alwaysPull,
      openDatabase: (options) => unlocked.open(options),
      afterSync: (signal) => unlocked.afterSync?.({ server, signal }),
      noteSettled: (settledSeq) =>
        this.records.update(name, { synced: true, settledSeq }).catch(ignore),
      log: ignore,
      emit: (event) => {
        if (event.type === 'resolver-failed') this.errorHandler?.handleError(event.error);
        tenure.report(statusAfter(this.store.value, event));
      },
    };
  }
}
