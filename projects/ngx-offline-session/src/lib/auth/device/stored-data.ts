import type { Environment } from '../../core/environment';
import type { Databases } from '../../storage/databases';
import type { UnsentEditsCheck } from './database-provider';
import { keyIdsOf, personalDatabasesOf } from './stored-databases';
import { allUserData, plainDatabaseName, sealedDatabaseName } from './user-data';
import type { UserRecord } from './user-records';

/**
 * All personal databases under one user name, plain or encrypted, in use or set aside. It needs no
 * key and no feature, because the app may have had other features when they were written.
 */
export class StoredData {
  constructor(
    private readonly env: Environment,
    private readonly databases: Databases,
  ) {}

  /** When in doubt, it answers `true`. */
  async hasUnsentEdits(record: UserRecord, check: UnsentEditsCheck): Promise<boolean> {
    for (const { name, retired, settledSeq } of personalDatabasesOf(this.env.prefix, record)) {
      if (retired || (await this.databases.use(name, (one) => check(one, settledSeq)))) return true;
    }
    return false;
  }

  async erase(record: UserRecord): Promise<void> {
    const { databases, env } = this;
    for (const id of keyIdsOf(record)) {
      await databases.destroyAlone(sealedDatabaseName(env.prefix, record.name, id));
    }
    for (const data of allUserData(record)) {
      await databases.destroy(plainDatabaseName(env.prefix, data));
    }
  }
}
