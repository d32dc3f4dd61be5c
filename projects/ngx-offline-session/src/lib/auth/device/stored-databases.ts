import { requireFormat } from '../../storage/documents';
import { allUserData, plainDatabaseName, sealedDatabaseName } from './user-data';
import type { UserData, UserRecord } from './user-records';

/** One local database that may hold edits of a user. */
export interface StoredDatabase {
  /** Its name in IndexedDB. */
  readonly name: string;
  /** The app's name for the database that it is a copy of. */
  readonly database: string;
  readonly kind: 'own' | 'team' | 'locked' | 'set-aside';
  readonly accountId?: string;
  readonly encrypted: boolean;
  /** Only an earlier password opens it. It is kept while it holds anything that the server lacks. */
  readonly retired?: boolean;
  /** At this `update_seq` it held no unsent edit. */
  readonly settledSeq?: number;
}

export const VAULT_FORMAT = 1;

/** As much of encryption's keyring as it takes to find its databases. */
interface Vault {
  readonly format: number;
  readonly id: string;
  readonly migrating?: boolean;
  readonly retired: readonly { readonly id: string }[];
}

function vaultOf({ vault }: UserData): Vault | undefined {
  return requireFormat(vault as Vault | undefined, VAULT_FORMAT);
}

/** The ids of all data keys under this name: current, retired and set aside. */
export function keyIdsOf(record: UserRecord): string[] {
  const vaults = allUserData(record).flatMap((data) => vaultOf(data) ?? []);
  return vaults.flatMap((vault) => [vault, ...vault.retired]).map(({ id }) => id);
}

const database = 'main';

export function teamDatabaseName(prefix: string): string {
  return `${prefix}team/`;
}

/** The databases of a user name, whatever features the app has now. Some may not exist. */
export function storedDatabasesOf(prefix: string, record: UserRecord): StoredDatabase[] {
  return [
    ...personalDatabasesOf(prefix, record),
    { name: teamDatabaseName(prefix), database, kind: 'team', encrypted: false },
  ];
}

export function personalDatabasesOf(prefix: string, record: UserRecord): StoredDatabase[] {
  return allUserData(record).flatMap((data) => databasesOf(prefix, data, data !== record));
}

function databasesOf(prefix: string, data: UserData, isSetAside: boolean): StoredDatabase[] {
  const { accountId, settledSeq } = data;
  const keys = vaultOf(data);
  const own = { database, accountId, kind: isSetAside ? 'set-aside' : 'own' } as const;
  const plain = { ...own, name: plainDatabaseName(prefix, data), encrypted: false };
  if (!keys) return [plain];
  const sealed = ({ id }: { id: string }): StoredDatabase => ({
    ...own,
    name: sealedDatabaseName(prefix, data.name, id),
    encrypted: true,
  });
  const kind = isSetAside ? 'set-aside' : 'locked';
  return [
    ...(keys.migrating ? [plain] : []),
    { ...sealed(keys), settledSeq },
    ...keys.retired.map((key): StoredDatabase => ({ ...sealed(key), kind, retired: true })),
  ];
}
