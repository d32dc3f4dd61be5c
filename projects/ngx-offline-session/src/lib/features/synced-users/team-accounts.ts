import type { Account, Accounts } from '../../auth/device/accounts';
import type { UnlockedDatabase, UnsentEditsCheck } from '../../auth/device/database-provider';
import type { UserRecord, UserRecords } from '../../auth/device/user-records';
import type { Environment } from '../../core/environment';
import { isStringArray } from '../../core/json';
import { SessionError } from '../../core/problem';
import type { Databases } from '../../storage/databases';
import { find } from '../../storage/documents';
import { hasFirstSync } from '../../storage/first-sync-marker';
import { createUserDocument, readPassword, userDocumentId } from './user-document';

/** One database for the whole team, whose synced `User:<name>` documents check the passwords. */
export class TeamAccounts implements Accounts {
  private readonly name: string;
  private readonly unlocked: UnlockedDatabase = {
    open: (options) => this.databases.open(this.name, options),
  };

  readonly alwaysPull = 'User:';

  constructor(
    private readonly env: Environment,
    private readonly databases: Databases,
    private readonly records: UserRecords,
  ) {
    this.name = `${env.prefix}team/`;
  }

  async find(name: string): Promise<Account | undefined> {
    const records = await this.records.list();
    // Without a record nobody has synced here, and looking would create the database.
    const document = records.length > 0 ? await this.readDocument(name) : undefined;
    if (!document) return undefined;
    const { hash, matches } = readPassword(document);
    const own = records.find((record) => record.name === name);
    const record = own ?? (await this.addColleague(name, records));
    const listedRoles = isStringArray(document['roles']) ? document['roles'] : [];
    const open = async (): Promise<UnlockedDatabase> => this.unlocked;
    return {
      record: { ...record, roles: record.roles ?? listedRoles },
      hash,
      synced: true,
      weak: false,
      verify: async (password) => ((await matches(password)) ? open : undefined),
      resume: open,
    };
  }

  async enroll(name: string): Promise<UnlockedDatabase> {
    await this.records.upsert(name, {});
    return this.unlocked;
  }

  async checkAfterSync(name: string, password: string): Promise<void> {
    const account = await this.find(name);
    if (!(await account?.verify(password))) {
      const cause = `${userDocumentId(name)} is missing, or has another password than the server.`;
      throw new SessionError('invalid-user-document', { cause });
    }
    await this.records.update(name, { revokedHash: undefined });
  }

  async passwordChanged(name: string, password: string): Promise<void> {
    const fresh = await createUserDocument(name, password, {
      passwordRounds: this.env.settings.passwordRounds,
    });
    await this.databases.use(this.name, async (database) => {
      const existing = await find(database, fresh._id);
      await database.put({
        ...(existing ?? fresh),
        format: fresh.format,
        password: fresh.password,
      });
    });
  }

  /** The data belongs to the team, so it is deleted only when the last user is removed. */
  async hasUnsentEdits(record: UserRecord, check: UnsentEditsCheck): Promise<boolean> {
    return (await this.isLast(record)) && this.databases.use(this.name, check);
  }

  async remove(record: UserRecord): Promise<void> {
    if (await this.isLast(record)) {
      await this.databases.destroy(this.name);
      for (const { name } of await this.records.list()) await this.records.remove(name);
    } else {
      // Their document still lets them log in, so the record with their limits must stay too.
      await this.records.update(record.name, { lastLoginAt: undefined });
    }
  }

  private readDocument(name: string): Promise<Record<string, unknown> | undefined> {
    return this.databases.use(this.name, async (database) =>
      (await hasFirstSync(database))
        ? find<Record<string, unknown>>(database, userDocumentId(name))
        : undefined,
    );
  }

  /** For a colleague who is new here, the offline limit counts from the device's last contact. */
  private async addColleague(name: string, others: UserRecord[]): Promise<UserRecord> {
    const times = {
      confirmedAt: Math.max(...others.map((other) => other.confirmedAt ?? 0)),
      latestSeenAt: Math.max(...others.map((other) => other.latestSeenAt ?? 0)),
    };
    await this.records.upsert(name, times).catch(this.env.log.failure('create the user record'));
    return { format: others[0].format, name, ...times };
  }

  private async isLast({ name }: UserRecord): Promise<boolean> {
    return (await this.records.list()).every((other) => other.name === name || !other.lastLoginAt);
  }
}
