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
  /** At this `update_seq` it held no unsent edit. */
  readonly settledSeq?: number;
}

/** What is needed of the `vault` that `withEncryption()` keeps. */
interface KeyIds {
  readonly id: string;
  readonly migrating?: boolean;
  readonly retired: readonly { readonly id: string }[];
}

const database = 'main';

export function teamDatabaseName(prefix: string): string {
  return `${prefix}team/`;
}

/** The databases of a user name, whatever features the app has now. Some may not exist. */
export function storedDatabasesOf(prefix: string, record: UserRecord): StoredDatabase[] {
  return [
    ...allUserData(record).flatMap((data) => databasesOf(prefix, data, data !== record)),
    { name: teamDatabaseName(prefix), database, kind: 'team', encrypted: false },
  ];
}

function databasesOf(prefix: string, data: UserData, isSetAside: boolean): StoredDatabase[] {
  const { accountId, settledSeq } = data;
  const keys = data.vault as KeyIds | undefined;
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
    ...keys.retired.map((key): StoredDatabase => ({ ...sealed(key), kind })),
  ];
}
