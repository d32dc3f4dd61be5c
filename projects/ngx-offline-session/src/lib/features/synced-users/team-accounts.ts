import { inject, Injectable } from '@angular/core';
import { SETTINGS } from '../../core/settings';
import { STORAGE_PREFIX } from '../../core/environment';
import type { Account, Accounts } from '../../auth/device/accounts';
import { Databases } from '../../storage/databases';
import { find } from '../../storage/documents';
import { hasFirstSync } from '../../storage/first-sync-marker';
import { type UserRecord, UserRecords } from '../../auth/device/user-records';
import type { Inspect, Unlocked } from '../../auth/device/database-provider';
import { SessionError } from '../../core/problem';
import { ignore } from '../../core/abort';
import { isStringArray } from '../../core/json';
import { createUserDocument, readPassword, userDocumentId } from './user-document';

/** One database for the whole team, whose synced `User:<name>` documents check the passwords. */
@Injectable({ providedIn: 'root' })
export class TeamAccounts implements Accounts {
  private readonly settings = inject(SETTINGS);
  private readonly databases = inject(Databases);
  private readonly records = inject(UserRecords);
  private readonly name = `${inject(STORAGE_PREFIX)}team/`;
  private readonly unlocked: Unlocked = {
    open: (options) => this.databases.open(this.name, options),
  };

  readonly alwaysPull = { _id: { $regex: '^User:' } };

  async find(name: string): Promise<Account | undefined> {
    const records = await this.records.list();
    // Without a record nobody has synced here, and looking would create the database.
    const document = records.length > 0 ? await this.readDocument(name) : undefined;
    if (!document) return undefined;
    const { hash, matches } = readPassword(document);
    const own = records.find((record) => record.name === name);
    const record = own ?? (await this.welcome(name, records));
    const listedRoles = isStringArray(document['roles']) ? document['roles'] : [];
    const open = async (): Promise<Unlocked> => this.unlocked;
    return {
      record: { ...record, roles: record.roles ?? listedRoles },
      hash,
      synced: true,
      weak: false,
      verify: async (password) => ((await matches(password)) ? open : undefined),
      resume: open,
    };
  }

  async enrol(name: string): Promise<Unlocked> {
    await this.records.upsert(name, {});
    return this.unlocked;
  }

  async admit(name: string, password: string): Promise<void> {
    const account = await this.find(name);
    if (!(await account?.verify(password))) {
      const cause = `${userDocumentId(name)} is missing, or has another password than the server.`;
      throw new SessionError('invalid-user-document', { cause });
    }
    await this.records.update(name, { revokedHash: undefined });
  }

  async passwordChanged(name: string, password: string): Promise<void> {
    const fresh = await createUserDocument(name, password, {
      passwordRounds: this.settings.passwordRounds,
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

  /** The data is the team's, so it is at stake only when the last user goes. */
  async hasUnsentEdits(record: UserRecord, inspect: Inspect): Promise<boolean> {
    return (await this.isLast(record)) && this.databases.use(this.name, inspect);
  }

  async remove(record: UserRecord): Promise<void> {
    if (await this.isLast(record)) {
      await this.databases.destroy(this.name);
      for (const { name } of await this.records.list()) await this.records.remove(name);
    } else {
      // Their document stays, so the limits on it must stay too.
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

  /** A colleague who is new here is as fresh as the device's last contact with the server. */
  private async welcome(name: string, others: UserRecord[]): Promise<UserRecord> {
    const times = {
      confirmedAt: Math.max(...others.map((other) => other.confirmedAt ?? 0)),
      latestSeenAt: Math.max(...others.map((other) => other.latestSeenAt ?? 0)),
    };
    await this.records.upsert(name, times).catch(ignore);
    return { format: others[0].format, name, ...times };
  }

  private async isLast({ name }: UserRecord): Promise<boolean> {
    return (await this.records.list()).every((other) => other.name === name || !other.lastLoginAt);
  }
}
