import { inject, Injectable } from '@angular/core';
import { STORAGE_PREFIX } from '../../core/environment';
import { SessionError } from '../../core/problem';
import { ignore } from '../../core/abort';
import { Databases } from '../../storage/databases';
import type { UserRecord } from './user-records';
import type { Inspect, Unlocked, Vault } from './database-provider';

/** One unencrypted database per user. */
@Injectable({ providedIn: 'root' })
export class PlainVault implements Vault {
  private readonly databases = inject(Databases);
  private readonly prefix = inject(STORAGE_PREFIX);

  /** It follows from the name alone, so that the data outlives a lost user record. */
  databaseName(user: string): string {
    return `${this.prefix}data/${encodeURIComponent(user)}/`;
  }

  prepare({ name, synced, vault }: UserRecord): void {
    if (!synced || vault !== undefined) return;
    this.databases.use(this.databaseName(name), () => Promise.resolve()).catch(ignore);
  }

  async unlock(record: UserRecord): Promise<Unlocked> {
    return this.unlocked(record.name, record);
  }

  async rekey(user: {
    name: string;
    record: UserRecord | undefined;
  }): Promise<{ state: unknown; unlocked: Unlocked }> {
    return { state: undefined, unlocked: this.unlocked(user.name, user.record) };
  }

  resume(record: UserRecord): Promise<Unlocked> {
    return this.unlock(record);
  }

  async hasUnsentEdits(record: UserRecord, inspect: Inspect): Promise<boolean> {
    if (record.vault !== undefined) throw new SessionError('encryption-required');
    return this.databases.use(this.databaseName(record.name), inspect);
  }

  async erase(record: UserRecord): Promise<void> {
    if (record.vault !== undefined) throw new SessionError('encryption-required');
    await this.databases.destroy(this.databaseName(record.name));
  }

  private unlocked(name: string, record: UserRecord | undefined): Unlocked {
    if (record?.vault !== undefined) throw new SessionError('encryption-required');
    return { open: (options) => this.databases.open(this.databaseName(name), options) };
  }
}
