import type { Environment } from '../../core/environment';
import { hasCode } from '../../core/problem';
import type { SessionUser } from '../../core/session-status';
import { configError } from '../../core/settings';
import { withDeadline } from '../../core/time';
import type { Databases } from '../../storage/databases';
import { hasFirstSync } from '../../storage/first-sync-marker';
import { openIfPresent } from '../../storage/idb/requests';
import { deviceProblem } from '../../sync/failures';
import type { DataImport, ReplicationContext } from '../../sync/replication-context';
import { holdsUnsentEdits } from '../../sync/unsent-leaves';
import { copyDatabase } from './copy-database';
import { isCopied, loadCopyRecord } from './copy-record';
import type { ExistingDatabaseStatus } from './existing-database-status';
import { Owners } from './owners';
import { SourceDatabase } from './source-database';

type Sync = Parameters<DataImport>[0];

/** Copies the PouchDB that the app used before, and tells what has become of it. */
export class ExistingDatabase {
  private readonly owners: Owners;
  /** The replicators that have found nothing that this user could ever copy. */
  private readonly finished = new WeakSet<ReplicationContext>();

  constructor(
    private readonly env: Environment,
    databases: Databases,
    private readonly nameOf: (user: SessionUser) => string | undefined,
    private readonly reportAppError: (error: unknown) => void,
  ) {
    this.owners = new Owners(databases, `${env.prefix}existing`);
  }

  /** It runs before every sync, because a tab of the old app may still write to the old database. */
  readonly importData: DataImport = async (sync) => {
    const { context, user, signal } = sync;
    if (this.finished.has(context)) return;
    try {
      const mayChange = await this.use(this.nameFor(user), (source) => this.copy(source, sync));
      if (!mayChange) this.finished.add(context);
    } catch (error) {
      // On a full disk, uploading the user's edits matters more than a late copy.
      const isLate =
        hasCode(deviceProblem(error), 'storage') && (await hasFirstSync(context.database));
      if (!isLate || signal.aborted) throw error;
      context.log('copy the existing database', error);
    }
  };

  async check(user: SessionUser, database: PouchDB.Database): Promise<ExistingDatabaseStatus> {
    const name = this.nameFor(user);
    let unreadable: string[] = [];
    const state = await this.use(name, async (source): Promise<ExistingDatabaseStatus['state']> => {
      if (!source.isReadable) return 'unreadable';
      const info = await source.info();
      if (await this.owners.belongsToOther(info.instance, user.name)) return 'other-user';
      const { progress } = await loadCopyRecord(database, info);
      ({ unreadable } = progress);
      if (!isCopied(progress, info)) return 'copying';
      if (unreadable.length > 0) return 'unreadable';
      return (await holdsUnsentEdits(database)) ? 'uploading' : 'safe-to-delete';
    });
    return { name, state: state ?? 'absent', unreadable };
  }

  /** Resolves with whether the database is this user's. */
  private async copy(
    source: SourceDatabase,
    { context, rollbacks, user, signal }: Sync,
  ): Promise<boolean> {
    if (!source.isReadable) {
      this.reportAppError(
        configError('withExistingDatabase()', 'can read only databases of the "idb" adapter'),
      );
      return false;
    }
    const info = await source.info();
    const record = await loadCopyRecord(context.database, info);
    if (isCopied(record.progress, info)) return true;
    if (await this.owners.belongsToOther(info.instance, user.name)) return false;
    // This fails for a user without access, who must not become the owner. It also makes a restore
    // during the copy noticeable, after which the server may lack what it said it had.
    await rollbacks.check({ raise: true }, signal);
    if (!(await this.owners.claim(info.instance, user.name))) return false;
    await context.store.change((state) => (state.imported = true));
    await copyDatabase(context, source, info, record, signal);
    // The copy can take minutes, and an upload may follow.
    await context.server.confirm(signal);
    return true;
  }

  private nameFor(user: SessionUser): string | undefined {
    try {
      const name: unknown = this.nameOf(user);
      const isValid = typeof name === 'string' && name !== '' && !name.startsWith(this.env.prefix);
      if (name === undefined || isValid) return name;
      throw configError(
        'withExistingDatabase()',
        "must give the name of the app's own PouchDB, or undefined",
      );
    } catch (error) {
      this.reportAppError(error);
      throw error;
    }
  }

  /** Gives `undefined` if there is no such database. */
  private async use<T>(
    name: string | undefined,
    work: (source: SourceDatabase) => Promise<T>,
  ): Promise<T | undefined> {
    if (name === undefined) return undefined;
    const { browser, settings } = this.env;
    const stuck = (): Error => new DOMException('IndexedDB does not answer.', 'TimeoutError');
    const connection = await withDeadline(
      browser,
      settings.storageTimeoutMs,
      openIfPresent(name),
      stuck,
    );
    return connection && work(new SourceDatabase(connection)).finally(() => connection.close());
  }
}
