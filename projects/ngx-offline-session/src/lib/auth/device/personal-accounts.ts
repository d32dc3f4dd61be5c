import { inject, Injectable } from '@angular/core';
import { SETTINGS } from '../../core/settings';
import { ignore } from '../../core/abort';
import type { Account, Accounts, HeadStart } from './accounts';
import { type UserRecord, UserRecords } from './user-records';
import { type Inspect, type Online, type Unlocked, VAULT } from './database-provider';
import { createVerifier, verify } from './verifier';

/** Each user has a verifier in their record, and a database of their own. */
@Injectable({ providedIn: 'root' })
export class PersonalAccounts implements Accounts {
  private readonly settings = inject(SETTINGS);
  private readonly records = inject(UserRecords);
  private readonly vault = inject(VAULT);

  headStart(name: string, password: string): HeadStart | undefined {
    const verifier = this.records.lastVerifier(name);
    if (!verifier) return undefined;
    const key = verify(password, verifier);
    key.catch(ignore);
    return { hash: verifier.hash, key };
  }

  async find(name: string): Promise<Account | undefined> {
    const record = await this.records.get(name);
    const verifier = record?.verifier;
    if (!verifier) return undefined;
    return {
      record,
      hash: verifier.hash,
      synced: !!record.synced,
      weak: verifier.iterations < this.settings.passwordRounds,
      verify: async (password, early) => {
        this.vault.prepare?.(record);
        const key = await (early?.hash === verifier.hash ? early.key : verify(password, verifier));
        return key && (() => this.vault.unlock(record, key));
      },
      resume: (key) => this.vault.resume(record, key),
    };
  }

  async enrol(
    name: string,
    password: string,
    online: Online,
    current?: Unlocked,
  ): Promise<Unlocked> {
    const { verifier, key } = await createVerifier(password, this.settings.passwordRounds);
    const record = await this.records.get(name);
    const { state, unlocked } = await this.vault.rekey({ name, record, current }, key, online);
    online.signal.throwIfAborted();
    await this.records.upsert(name, { verifier, vault: state, revokedHash: undefined });
    return unlocked;
  }

  hasUnsentEdits(record: UserRecord, inspect: Inspect): Promise<boolean> {
    return this.vault.hasUnsentEdits(record, inspect);
  }

  async remove(record: UserRecord): Promise<void> {
    // The data goes first: after a crash, the user is still listed and can be removed again.
    await this.vault.erase(record);
    await this.records.remove(record.name);
  }
}
