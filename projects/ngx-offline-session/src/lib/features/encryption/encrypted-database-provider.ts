import type { Environment } from '../../core/environment';
import type { Databases } from '../../storage/databases';
import { FIRST_SYNC_ID } from '../../storage/first-sync-marker';
import { PlainDatabaseProvider } from '../../auth/device/plain-database-provider';
import type { UserRecord, UserRecords } from '../../auth/device/user-records';
import type {
  UnsentEditsCheck,
  ServerConnection,
  UnlockedDatabase,
  DatabaseProvider,
} from '../../auth/device/database-provider';
import type { PasswordKey } from '../../auth/device/verifier';
import { SessionError } from '../../core/problem';
import { once } from '../../core/once';
import type { Bytes } from './cipher';
import { importRoot } from './data-key';
import type { EncryptionOptions } from './encryption-options';
import {
  createKeyring,
  type Keyring,
  keyringOf,
  recover,
  recoveryKeyOf,
  unwrap,
  wrap,
} from './keyring';
import { fetchRecoveryKey, storeRecoveryKey } from './recovery-copy';
import { RetiredDatabases, retire } from './retired-databases';
import { SealedDatabases } from './sealed-databases';

/** One sealed database per user, whose key the password or the server's recovery key unwraps. */
export class EncryptedDatabaseProvider implements DatabaseProvider {
  readonly retired: RetiredDatabases;
  private readonly plain: PlainDatabaseProvider;
  private readonly sealed: SealedDatabases;

  constructor(
    env: Environment,
    databases: Databases,
    private readonly records: UserRecords,
    private readonly options: Required<EncryptionOptions>,
  ) {
    this.plain = new PlainDatabaseProvider(env, databases);
    this.sealed = new SealedDatabases(databases, this.plain, env.log);
    this.retired = new RetiredDatabases(env, records, this.sealed);
  }

  async unlock(record: UserRecord, passwordKey: PasswordKey): Promise<UnlockedDatabase> {
    const keyring = keyringOf(record) ?? (await this.addKeyring(record, passwordKey));
    const secret = await unwrap(keyring.id, keyring.byPassword, passwordKey);
    if (secret) return this.unlocked(record.name, keyring, await importRoot(secret));

    // The next login is then treated like one with a new password, and uses the recovery key.
    await this.records.update(record.name, { revokedHash: record.verifier?.hash });
    const message = 'The key to the data on this device is damaged. Connect and log in again.';
    throw new SessionError('storage', { message });
  }

  async rekey(
    { name, record, current }: Parameters<DatabaseProvider['rekey']>[0],
    passwordKey: PasswordKey,
    connection: ServerConnection,
  ): Promise<{ state: Keyring; unlocked: UnlockedDatabase }> {
    const old = keyringOf(record);
    let secret = old && (await this.recoverSecret(old, current?.key, connection));
    let state: Keyring;
    if (old && secret) {
      state = { ...old, byPassword: await wrap(old.id, secret, passwordKey) };
    } else {
      ({ keyring: state, secret } = await createKeyring(passwordKey));
      if (old && record) state = { ...state, retired: retire(old, record) };
    }
    return { state, unlocked: this.unlocked(name, state, await importRoot(secret)) };
  }

  async resume(
    record: UserRecord,
    key: CryptoKey | undefined,
  ): Promise<UnlockedDatabase | undefined> {
    const keyring = keyringOf(record);
    const fits = keyring && key && (await recover(keyring, await recoveryKeyOf(key)));
    return fits && this.unlocked(record.name, keyring, key);
  }

  async hasUnsentEdits(record: UserRecord, check: UnsentEditsCheck): Promise<boolean> {
    const keyring = keyringOf(record);
    const maybePlain = !keyring || keyring.migrating;
    if (maybePlain && (await this.plain.hasUnsentEdits(withoutVault(record), check))) return true;
    if (!keyring) return false;
    const { info, localIds } = await this.sealed.inspect({ user: record.name, id: keyring.id });
    // A purge can lower the `update_seq`, but a write always raises it above every earlier one.
    const changed = Number(info.update_seq) > (record.settledSeq ?? -1);
    const written = localIds.includes(FIRST_SYNC_ID) && changed;
    return written || this.retired.holdAnything(record.name);
  }

  async erase(record: UserRecord): Promise<void> {
    const keyring = keyringOf(record);
    for (const { id } of keyring ? [keyring, ...keyring.retired] : []) {
      await this.sealed.erase({ user: record.name, id });
    }
    await this.plain.erase(withoutVault(record));
  }

  /** For a user from before encryption was on. The key is on disk before any data depends on it. */
  private async addKeyring({ name, verifier }: UserRecord, key: PasswordKey): Promise<Keyring> {
    const { keyring: vault } = await createKeyring(key);
    // Another tab may have added a keyring, or changed the password, since the record was read.
    await this.records.update(name, (now) =>
      now.vault === undefined && now.verifier?.hash === verifier?.hash ? { vault } : {},
    );
    const saved = keyringOf(await this.records.get(name));
    if (!saved) throw new SessionError('storage');
    return saved;
  }

  /** Gets the data key's bytes from the open session, or else with the server's recovery key. */
  private async recoverSecret(
    keyring: Keyring,
    open: CryptoKey | undefined,
    connection: ServerConnection,
  ): Promise<Bytes | undefined> {
    const key = await (open ? recoveryKeyOf(open) : fetchRecoveryKey(connection, keyring.id));
    const secret = key && (await recover(keyring, key));
    // The session goes on writing to its database, so that database must not be retired.
    if (open && !secret) throw new SessionError('storage');
    return secret;
  }

  private unlocked(user: string, { id, migrating }: Keyring, key: CryptoKey): UnlockedDatabase {
    const place = { user, id };
    const migrate = once(async () => {
      if (!migrating) return;
      await this.sealed.migrate(place, key);
      await this.records.update(user, (record) => {
        const keyring = keyringOf(record);
        return keyring?.id === id ? { vault: { ...keyring, migrating: undefined } } : {};
      });
    });
    let recoveryChecked = false;
    return {
      key,
      open: (options) => migrate().then(() => this.sealed.open(place, key, options)),
      afterSync: async (connection) => {
        if (recoveryChecked) return;
        const recoveryKey = this.options.recovery ? await recoveryKeyOf(key) : undefined;
        await storeRecoveryKey(connection, id, recoveryKey);
        await this.retired.eraseRedundant(user, connection);
        recoveryChecked = true;
      },
    };
  }
}

function withoutVault(record: UserRecord): UserRecord {
  return { ...record, vault: undefined };
}
