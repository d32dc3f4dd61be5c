import type { Environment } from '../../core/environment';
import { randomHex } from '../../core/hex';
import { SessionError } from '../../core/problem';
import type { SessionUser } from '../../core/session-status';
import type { Databases } from '../../storage/databases';
import { hasFirstSync } from '../../storage/first-sync-marker';
import { LocalRecord } from '../../storage/local-record';
import { plainDatabaseName } from './user-data';
import type { UserData, UserRecord, UserRecords } from './user-records';

// It is inside the plain database, so that the owner is still known if the user's record is lost.
const OWNER_ID = '_local/offline-session-owner';
const OWNER_FORMAT = 1;
const NAME_FIELDS = ['_id', '_rev', 'format', 'setAside'];

type Owner = Pick<UserData, 'accountId'>;

/** Decides whose data a user name holds. It exists only with the `accountId` setting. */
export class DataOwnership {
  constructor(
    private readonly env: Environment,
    private readonly databases: Databases,
    private readonly records: UserRecords,
  ) {}

  /** Whether the data under this user's name is known to belong to another account. */
  async isOtherAccount(user: SessionUser): Promise<boolean> {
    const id = this.idOf(user);
    const owner = (await this.records.get(user.name))?.accountId;
    return id !== undefined && owner !== undefined && id !== owner;
  }

  /** Whether the data is this account's, for a user who does not know its password. */
  async isOwner(user: SessionUser): Promise<boolean> {
    return (await this.records.get(user.name))?.accountId === this.idOf(user);
  }

  /** Gives data without an owner to this account. The user must know the data's password. */
  async adopt(user: SessionUser): Promise<void> {
    const id = this.idOf(user);
    const record = await this.records.get(user.name);
    if (id !== undefined && record && record.accountId === undefined) await this.own(record, id);
  }

  /**
   * Makes the name's data this account's, after the database has accepted the user. Other data is
   * set aside. Resolves with `false` in that case, and with `true` if the data is the same as before.
   */
  async claim(user: SessionUser, knowsPassword: () => Promise<boolean>): Promise<boolean> {
    const { name } = user;
    const id = this.idOf(user);
    const record = await this.records.get(name);
    const isKnown = record && (record.verifier || record.accountId || record.dataId);
    const data = isKnown ? record : await this.findWithoutRecord(name);
    if (!data || data.accountId === id) {
      if (!isKnown && id !== undefined) await this.own({ name }, id);
      return true;
    }
    if ((data.accountId === undefined || id === undefined) && (await knowsPassword())) {
      await this.adopt(user);
      return true;
    }
    await this.records.upsert(name, (old) => setAside({ ...old, accountId: data.accountId }, id));
    return false;
  }

  private idOf(user: SessionUser): string | undefined {
    try {
      const id: unknown = this.env.settings.accountId?.(user) ?? '';
      if (typeof id === 'string') return id || undefined;
      throw new Error('"accountId" must return a string or undefined.');
    } catch (cause) {
      const message = 'The app cannot tell which account this is. Tell your administrator.';
      throw new SessionError('no-access', { message, cause });
    }
  }

  private async own(data: UserData, accountId: string): Promise<void> {
    await this.records.upsert(data.name, { accountId });
    if (data.vault !== undefined) return;
    await this.databases.use(plainDatabaseName(this.env.prefix, data), (database) =>
      load(database).then(({ record }) => record.save({ accountId })),
    );
  }

  private findWithoutRecord(name: string): Promise<Owner | undefined> {
    return this.databases.use(plainDatabaseName(this.env.prefix, { name }), async (database) =>
      (await hasFirstSync(database)) ? (await load(database)).owner : undefined,
    );
  }
}

async function load(
  database: PouchDB.Database,
): Promise<{ record: LocalRecord<Owner>; owner: Owner }> {
  const record = new LocalRecord<Owner>(database, OWNER_ID, OWNER_FORMAT);
  return { record, owner: await record.load() };
}

/** The fields that move a record's data aside. An account that comes back gets its own again. */
function setAside(record: UserRecord, accountId: string | undefined): Partial<UserRecord> {
  // Every other field goes along, so that the keys of any feature stay with their data.
  const fields = Object.entries(record).filter(([field]) => !NAME_FIELDS.includes(field));
  const former = Object.fromEntries(fields) as unknown as UserData;
  const earlier = record.setAside ?? [];
  const own = earlier.find((data) => accountId !== undefined && data.accountId === accountId);
  return {
    ...Object.fromEntries(fields.map(([field]) => [field, undefined])),
    ...(own ?? { name: record.name, accountId, dataId: accountId ?? randomHex() }),
    // The name stays in the list of users, so that its data can be found if this login fails.
    lastLoginAt: record.lastLoginAt,
    setAside: [...earlier.filter((data) => data !== own), former],
  };
}
