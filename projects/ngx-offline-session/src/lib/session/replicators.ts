import type { UnlockedDatabase } from '../auth/device/database-provider';
import type { UserRecords } from '../auth/device/user-records';
import type { Environment } from '../core/environment';
import type { CouchDatabase } from '../couch/couch-database';
import type { DataImport } from '../sync/replication-context';
import { Replicator } from '../sync/replicator';
import type { SyncEvent } from '../sync/sync-event';

/** A user's local database, and the database on the server that it syncs with. */
export interface DatabasePair {
  readonly userName: string;
  readonly unlocked: UnlockedDatabase;
  readonly server: CouchDatabase;
}

/** Makes the `Replicator` for a pair of databases, both for a login's sync and for live sync. */
export class Replicators {
  constructor(
    private readonly env: Environment,
    private readonly records: UserRecords,
    private readonly alwaysPull: string | undefined,
    private readonly reportAppError: (error: unknown) => void,
    private readonly importData?: DataImport,
  ) {}

  create(
    { userName, unlocked, server }: DatabasePair,
    signal: AbortSignal,
    onEvent: (event: SyncEvent) => unknown,
  ): Replicator {
    const { browser, settings, log } = this.env;
    return new Replicator(
      {
        server,
        browser,
        settings,
        alwaysPull: this.alwaysPull,
        importData: this.importData,
        openDatabase: (options) => unlocked.open(options),
        afterSync: (round) => unlocked.afterSync?.({ server, signal: round }),
        noteSettled: (settledSeq) =>
          this.records
            .update(userName, { synced: true, settledSeq })
            .catch(log.failure('update the user record')),
        log: (operation, error) => log.failure(operation, signal)(error),
        emit: (event) => {
          if (event.type === 'resolver-failed') this.reportAppError(event.error);
          return onEvent(event);
        },
      },
      signal,
    );
  }
}
