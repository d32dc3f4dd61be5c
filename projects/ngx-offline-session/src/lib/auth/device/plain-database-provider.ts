import type { Environment } from '../../core/environment';
import { SessionError } from '../../core/problem';
import type { Databases } from '../../storage/databases';
import type { DatabaseProvider, UnlockedDatabase, UnsentEditsCheck } from './database-provider';
import { furtherDatabaseName } from './user-data';
import type { UserRecord } from './user-records';

/** One unencrypted database per user. */
export class PlainDatabaseProvider implements DatabaseProvider {
  constructor(
    private readonly env: Environment,
    private readonly databases: Databases,
  ) {}

  /** It depends only on the user's name, so the data is found again if their record is lost. */
  databaseName(user: string): string {
    return `${this.env.prefix}data/${encodeURIComponent(user)}/`;
  }

  prepare({ name, synced, vault }: UserRecord): void {
    if (!synced || vault !== undefined) return;
    const opened = this.databases.use(this.databaseName(name), () => Promise.resolve());
    opened.catch(this.env.log.failure('open the database'));
  }

  async unlock(record: UserRecord): Promise<UnlockedDatabase> {
    return this.unlocked(record.name, record);
  }

  async rekey(user: {
    name: string;
    record: UserRecord | undefined;
  }): Promise<{ state: unknown; unlocked: UnlockedDatabase }> {
    return { state: undefined, unlocked: this.unlocked(user.name, user.record) };
  }

  resume(record: UserRecord): Promise<UnlockedDatabase> {
    return this.unlock(record);
  }

  async hasUnsentEdits(record: UserRecord, check: UnsentEditsCheck): Promise<boolean> {
    if (record.vault !== undefined) throw new SessionError('encryption-required');
    return this.databases.use(this.databaseName(record.name), check);
  }

  async erase(record: UserRecord): Promise<void> {
    if (record.vault !== undefined) throw new SessionError('encryption-required');
    await this.databases.destroy(this.databaseName(record.name));
  }

  private unlocked(name: string, record: UserRecord | undefined): UnlockedDatabase {
    if (record?.vault !== undefined) throw new SessionError('encryption-required');
    return { open: (options, id) => this.databases.open(furtherDatabaseName(this.databaseName(name), id), options) };
  }
}
