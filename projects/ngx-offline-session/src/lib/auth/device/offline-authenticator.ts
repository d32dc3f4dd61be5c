import type { Environment } from '../../core/environment';
import { hasCode, type SessionError } from '../../core/problem';
import type { SessionUser } from '../../core/session-status';
import type { Account, Accounts, Unlock } from './accounts';
import type { UnlockedDatabase } from './database-provider';
import type { DeviceUnlock } from './device-unlock';
import { offlineLimitProblem, throttleProblem } from './limits';
import type { UserRecord, UserRecords } from './user-records';

/** What the device says about a user who tries to unlock it. */
export interface OfflineCheck {
  /** For some spelling of the name, the device holds a password and a finished first sync. */
  readonly known: boolean;
  readonly match?: { readonly account: Account; readonly unlock: Unlock };
  /** Why the device may not let this user in without the server, even with the right password. */
  readonly blockedBy?: SessionError;
}

/** Checks users without the server. It limits wrong guesses, and how long a user may be offline. */
export class OfflineAuthenticator {
  constructor(
    private readonly env: Environment,
    private readonly accounts: Accounts,
    private readonly records: UserRecords,
  ) {}

  async check(names: readonly string[], offered: DeviceUnlock): Promise<OfflineCheck> {
    let result: OfflineCheck = { known: false };
    for (const name of names) {
      const check = await this.checkOne(name, offered);
      if (check.match) return check;
      if (!result.known && !result.blockedBy) result = check;
    }
    return result;
  }

  /** Unlocks the database for a session that another page opened, if that is still allowed. */
  async resume(
    name: string,
    askForKey: () => Promise<CryptoKey | undefined>,
  ): Promise<{ user: SessionUser; unlocked: UnlockedDatabase } | undefined> {
    const account = await this.accounts.find(name);
    if (!account || account.hash === account.record.revokedHash) return undefined;
    const problem = await this.checkOfflineLimit(account.record);
    if (problem) throw problem;
    const unlocked = (await account.resume(undefined)) ?? (await account.resume(await askForKey()));
    return unlocked && { user: userOf(account), unlocked };
  }

  /** Records that the server has confirmed the user just now. */
  confirm({ name, roles }: SessionUser, by: 'password' | 'session'): Promise<void> {
    const now = this.env.browser.now();
    const confirmed = { roles, confirmedAt: now, latestSeenAt: now };
    // A valid cookie does not reset the failures, because someone else may be guessing passwords.
    return this.records.update(name, by === 'password' ? { ...confirmed, failures: 0 } : confirmed);
  }

  /** Stops the account's stored password from working offline. */
  revoke({ record, hash }: Account): Promise<void> {
    return this.records.update(record.name, { revokedHash: hash });
  }

  /** Revokes the stored password only if it is the refused one. A sync may have brought a newer. */
  async revokeIfStored(name: string, refused: DeviceUnlock): Promise<void> {
    const account = await this.accounts.find(name);
    if (account && (await refused.verify(account))) await this.revoke(account);
  }

  /** Revokes the stored password, unless it is `current`. An unreadable account is left alone. */
  async revokeOutdated(name: string, current?: DeviceUnlock): Promise<void> {
    const account = await this.accounts.find(name).catch(this.env.log.failure('read the account'));
    if (account && !(await current?.verify(account))) await this.revoke(account);
  }

  noteLogin({ name }: SessionUser): void {
    void this.tryToUpdate(name, () => ({ failures: 0, lastLoginAt: this.env.browser.now() }));
  }

  /** Gives the problem if the user has been offline too long. `user` is a record, or a name. */
  async checkOfflineLimit(user: UserRecord | string): Promise<SessionError | undefined> {
    const { browser, settings } = this.env;
    if (settings.maxOfflineDays === Infinity) return undefined;
    const record = typeof user === 'string' ? await this.records.get(user) : user;
    if (!record) return undefined;
    const now = browser.now();
    // The latest time is stored, so that a clock that is set back later can be noticed.
    await this.tryToUpdate(record.name, ({ latestSeenAt = 0 }) => ({
      latestSeenAt: Math.max(latestSeenAt, now),
    }));
    return offlineLimitProblem(record, settings, now);
  }

  private async checkOne(name: string, offered: DeviceUnlock): Promise<OfflineCheck> {
    offered.prepare?.(name);
    let account: Account | undefined;
    try {
      account = await this.accounts.find(name);
    } catch (error) {
      // A sync may bring a valid document, so the login goes on with the server.
      if (hasCode(error, 'invalid-user-document')) return { known: true, blockedBy: error };
      throw error;
    }
    if (!account) return { known: false };

    const { record, hash } = account;
    const now = this.env.browser.now();
    const throttled = throttleProblem(record, this.env.settings, now);
    const [unlock, offlineTooLong] = await Promise.all([
      offered.verify(account),
      this.checkOfflineLimit(record),
    ]);
    const match = unlock && hash !== record.revokedHash ? { account, unlock } : undefined;
    const failed = !match && !throttled;
    // If the clock was set back, the wait starts again. It would otherwise last until the old time.
    if (failed || now < (record.lastFailureAt ?? 0)) {
      await this.tryToUpdate(name, ({ failures = 0 }) => ({
        failures: failures + Number(failed),
        lastFailureAt: now,
      }));
    }
    return { known: account.synced, match, blockedBy: throttled ?? offlineTooLong };
  }

  /** A failed write is only logged, because a full disk must not keep a user from their data. */
  private tryToUpdate(
    name: string,
    change: (old: UserRecord) => Partial<UserRecord>,
  ): Promise<void> {
    return this.records.update(name, change).catch(this.env.log.failure('update the user record'));
  }
}

export function userOf({ record }: Account): SessionUser {
  return { name: record.name, roles: record.roles ?? [] };
}
