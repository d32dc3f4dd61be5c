import type { Environment } from '../../core/environment';
import type { Databases } from '../../storage/databases';
import { requireFormat } from '../../storage/documents';
import { hasFirstSync } from '../../storage/first-sync-marker';
import type { UnsentEditsCheck } from './database-provider';
import { allUserData, plainDatabaseName, sealedDatabaseName } from './user-data';
import type { UserData, UserRecord } from './user-records';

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
    const { databases, env } = this;
    for (const data of allUserData(record)) {
      const vault = vaultOf(data);
      const maybePlain = !vault || vault.migrating;
      if (maybePlain && (await databases.use(plainDatabaseName(env.prefix, data), check))) {
        return true;
      }
      if (vault && (vault.retired.length > 0 || (await this.isWritten(data, vault)))) return true;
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

  /** Whether an encrypted database has changed since it last held no unsent edit. */
  private isWritten({ name, settledSeq }: UserData, { id }: Vault): Promise<boolean> {
    return this.databases.use(
      sealedDatabaseName(this.env.prefix, name, id),
      async (sealed) =>
        (await hasFirstSync(sealed)) && (await sealed.info()).update_seq !== settledSeq,
    );
  }
}
