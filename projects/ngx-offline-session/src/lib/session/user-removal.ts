import { normalizeName } from '../auth/credentials';
import type { Accounts } from '../auth/device/accounts';
import { keyIdsOf } from '../auth/device/stored-databases';
import type { UserRecords } from '../auth/device/user-records';
import { type RecoveryWithdrawals, withdrawRecoveryKey } from '../auth/server/recovery-withdrawals';
import type { Environment } from '../core/environment';
import { SessionError } from '../core/problem';
import { withinTime } from '../core/time';
import { endpointsFor } from '../couch/endpoints';
import { holdsUnsentEdits } from '../sync/unsent-leaves';
import type { OpenSession } from './open-session';
import type { SessionScopes } from './scope/session-scopes';

// Removing a user works offline, so it waits only briefly for the server.
const WITHDRAWAL_WAIT_MS = 2_000;

/** Takes a user off the device, and their recovery keys off the server. */
export class UserRemoval {
  constructor(
    private readonly env: Environment,
    private readonly records: UserRecords,
    private readonly accounts: Accounts,
    private readonly scopes: SessionScopes,
    private readonly withdrawals: RecoveryWithdrawals,
  ) {}

  /** `session` is the one that is open in this tab, whoever its user is. */
  async remove(typed: string, force: boolean, session: OpenSession | undefined): Promise<void> {
    const { records, scopes } = this;
    const { browser, settings } = this.env;
    const name = (await records.get(typed)) ? typed : normalizeName(typed);
    const before = await this.removable(name, force);
    if (!before) return;
    if (session?.name === name) {
      // With a database per user, nobody else could do this later.
      await this.briefly(session, async (signal) => {
        for (const id of keyIdsOf(before)) await withdrawRecoveryKey(session.server, id, signal);
      });
    }
    // A login that is under way has no name yet, and may be this user's.
    const current = scopes.record.get();
    if (current && (current.name ?? name) === name) void scopes.end();
    // The user's open session may have saved an edit since the first check.
    const record = await this.removable(name, force);
    if (!record) return;
    const keyIds = keyIdsOf(record);
    await this.accounts.remove(record);
    if (keyIds.length === 0) return;
    this.withdrawals.add(endpointsFor(settings, name, browser.baseUrl()).database, keyIds);
    if (!session || session.scope.signal.aborted) return;
    await this.briefly(session, (signal) => this.withdrawals.run(session.server, signal));
  }

  private async removable(name: string, force: boolean): ReturnType<UserRecords['get']> {
    const record = await this.records.get(name);
    if (record && !force && (await this.accounts.hasUnsentEdits(record, holdsUnsentEdits))) {
      throw new SessionError('unsent-edits');
    }
    return record;
  }

  private briefly(
    { scope }: OpenSession,
    withdraw: (signal: AbortSignal) => Promise<void>,
  ): Promise<void> {
    const { browser, log } = this.env;
    const withdrawn = withinTime(browser, WITHDRAWAL_WAIT_MS, scope.signal, withdraw);
    return withdrawn.catch(log.failure('withdraw a recovery key'));
  }
}
