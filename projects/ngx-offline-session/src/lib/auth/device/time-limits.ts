import { CLOCK_DRIFT_MS, type ClockCorrection, predates } from '../../core/clock-watch';
import type { Environment } from '../../core/environment';
import type { SessionError } from '../../core/problem';
import type { SessionUser } from '../../core/session-status';
import { offlineLimitProblem } from './limits';
import type { UserRecord, UserRecords } from './user-records';

/** Keeps the times from which the device tells how long a user has gone without the server. */
export class TimeLimits {
  constructor(
    private readonly env: Environment,
    private readonly records: UserRecords,
  ) {}

  /** Records that the database on the server has accepted the user just now. */
  async confirm({ name, roles }: SessionUser): Promise<void> {
    const now = this.env.browser.now();
    const times = { confirmedAt: now, latestSeenAt: now, passwordAskedAt: undefined };
    await this.records.update(name, { roles, ...times });
    await this.noteTime(name, now);
  }

  /** Gives the problem if the user has been offline too long. `user` is a record, or a name. */
  async checkOfflineLimit(user: UserRecord | string): Promise<SessionError | undefined> {
    const { browser, settings } = this.env;
    if (settings.maxOfflineDays === Infinity) return undefined;
    const record = typeof user === 'string' ? await this.records.get(user) : user;
    if (!record) return undefined;
    const now = browser.now();
    await this.noteTime(record.name, now);
    return offlineLimitProblem(record, settings, now);
  }

  /** Notes that the server wants the password, and tells whether it has wanted it for too long. */
  async isPasswordOverdue(name: string): Promise<boolean> {
    const { browser, settings } = this.env;
    const now = browser.now();
    const since = (await this.records.get(name))?.passwordAskedAt;
    if (since === undefined) await this.records.update(name, { passwordAskedAt: now });
    return Math.abs(now - (since ?? now)) >= settings.reauthenticateWithinMs;
  }

  /** Moves the stored times with the clock. If another tab has done so, nothing changes. */
  async correct(user: string, correction: ClockCorrection): Promise<void> {
    const by = correction.to - correction.from;
    const isStale = (time?: number): time is number =>
      time !== undefined && predates(time, correction);
    const move = (name: string): Promise<void> =>
      this.tryToUpdate(name, ({ confirmedAt = 0, latestSeenAt: seen, passwordAskedAt }) => ({
        ...(isStale(seen) && { confirmedAt: confirmedAt + by, latestSeenAt: seen + by }),
        ...(isStale(passwordAskedAt) && { passwordAskedAt: passwordAskedAt + by }),
      }));
    // This write is queued at once, so that a login right after the correction reads its result.
    await move(user);
    for (const { name } of await this.records.list()) if (name !== user) await move(name);
  }

  /** Every user's record gets the time, so that a clock set back is noticed whoever logs in next. */
  private async noteTime(user: string, now: number): Promise<void> {
    if (this.env.settings.maxOfflineDays === Infinity) return;
    const records = await this.records.list().catch(this.env.log.failure('list the users'));
    for (const { name, latestSeenAt: seen = 0 } of records ?? []) {
      if (now - seen <= (name === user ? 0 : CLOCK_DRIFT_MS)) continue;
      await this.tryToUpdate(name, ({ latestSeenAt = 0 }) => ({
        latestSeenAt: Math.max(latestSeenAt, now),
      }));
    }
  }

  private tryToUpdate(
    name: string,
    change: (old: UserRecord) => Partial<UserRecord>,
  ): Promise<void> {
    return this.records.update(name, change).catch(this.env.log.failure('update the user record'));
  }
}
