import { inject, Injectable } from '@angular/core';
import { SETTINGS } from '../../core/settings';
import { BROWSER } from '../../core/browser';
import { hasCode, type SessionError } from '../../core/problem';
import type { SessionUser } from '../../core/session-status';
import { ignore } from '../../core/abort';
import { type Account, ACCOUNTS } from './accounts';
import { staleness, throttle } from './limits';
import { type UserRecord, UserRecords } from './user-records';
import type { Unlocked } from './database-provider';

/** The device's opinion of a name and password. */
export interface PasswordCheck {
  /** The device holds a password and a first sync for some spelling of the name. */
  readonly known: boolean;
  readonly match?: { readonly account: Account; unlock(): Promise<Unlocked> };
  /** Why the device alone may not let this user in, whatever the password. */
  readonly bar?: SessionError;
}

/** Checks passwords offline, and keeps the counts and times that limit guessing and stale access. */
@Injectable({ providedIn: 'root' })
export class Gate {
  private readonly browser = inject(BROWSER);
  private readonly settings = inject(SETTINGS);
  private readonly accounts = inject(ACCOUNTS);
  private readonly records = inject(UserRecords);

  async check(names: readonly string[], password: string): Promise<PasswordCheck> {
    let result: PasswordCheck = { known: false };
    for (const name of names) {
      const check = await this.checkOne(name, password);
      if (check.match) return check;
      if (!result.known && !result.bar) result = check;
    }
    return result;
  }

  /** The server has vouched for the user just now. */
  confirm({ name, roles }: SessionUser, by: 'password' | 'session'): Promise<void> {
    const now = this.browser.now();
    const confirmed = { roles, confirmedAt: now, latestSeenAt: now };
    // A cookie says nothing about whoever is guessing passwords.
    return this.records.update(name, by === 'password' ? { ...confirmed, failures: 0 } : confirmed);
  }

  /** The server has refused this account's password, so it stops working offline too. */
  revoke({ record, hash }: Account): Promise<void> {
    return this.records.update(record.name, { revokedHash: hash });
  }

  /** Revokes the stored password if it is this one. A sync may have brought a newer one. */
  async revokeIfStored(name: string, password: string): Promise<void> {
    const account = await this.accounts.find(name);
    if (account && (await account.verify(password))) await this.revoke(account);
  }

  /** A full disk must not keep a user from their data, so a failure to write is no failure. */
  noteLogin({ name }: SessionUser): void {
    this.records.update(name, { failures: 0, lastLoginAt: this.browser.now() }).catch(ignore);
  }

  /** The problem if the user has been offline too long. Notes the time, in case it is set back. */
  async checkFreshness(record: UserRecord): Promise<SessionError | undefined> {
    if (this.settings.maxOfflineDays === Infinity) return undefined;
    const now = this.browser.now();
    await this.records
      .update(record.name, ({ latestSeenAt = 0 }) => ({
        latestSeenAt: Math.max(latestSeenAt, now),
      }))
      .catch(ignore);
    return staleness(record, this.settings, now);
  }

  private async checkOne(name: string, password: string): Promise<PasswordCheck> {
    const headStart = this.accounts.headStart?.(name, password);
    let account: Account | undefined;
    try {
      account = await this.accounts.find(name);
    } catch (error) {
      // A sync may bring a sound document, so the server still gets its say.
      if (hasCode(error, 'invalid-user-document')) return { known: true, bar: error };
      throw error;
    }
    if (!account) return { known: false };

    const { record, hash } = account;
    const now = this.browser.now();
    const throttled = throttle(record, this.settings, now);
    const [unlock, stale] = await Promise.all([
      account.verify(password, headStart),
      this.checkFreshness(record),
    ]);
    const match = unlock && hash !== record.revokedHash ? { account, unlock } : undefined;
    // A wait restarts when the clock is set back, rather than last until the clock has caught up.
    const failed = !match && !throttled;
    if (failed || now < (record.lastFailureAt ?? 0)) {
      await this.records
        .update(name, ({ failures = 0 }) => ({
          failures: failures + Number(failed),
          lastFailureAt: now,
        }))
        .catch(ignore);
    }
    return { known: account.synced, match, bar: throttled ?? stale };
  }
}
