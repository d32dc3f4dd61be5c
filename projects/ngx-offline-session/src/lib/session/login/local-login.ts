import type { UnlockedDatabase } from '../../auth/device/database-provider';
import type { DeviceUnlock } from '../../auth/device/device-unlock';
import {
  type OfflineAuthenticator,
  type OfflineCheck,
  userOf,
} from '../../auth/device/offline-authenticator';
import type { RemoteDatabase } from '../../auth/server/remote-database';
import type { RemoteAnswer } from '../../auth/server/server-authenticator';
import { childOf } from '../../core/abort';
import type { EventLog } from '../../core/event-log';
import { SessionError } from '../../core/problem';
import type { SessionUser } from '../../core/session-status';
import type { DeviceAccess, UnlockedUser } from '../device-access';
import type { Replicators } from '../replicators';
import type { SessionScope } from '../scope/session-scope';
import type { LocalVerdict } from './login-flow';

/** The device's half of one login attempt. It knows nothing of how the server checks the user. */
export class LocalLogin {
  /** Set once the user can be let in. */
  access: DeviceAccess | undefined;
  check: OfflineCheck = { known: false };
  private unlocked: UnlockedDatabase | undefined;

  constructor(
    private readonly offline: OfflineAuthenticator,
    private readonly replicators: Replicators,
    private readonly log: EventLog,
    private readonly scope: SessionScope,
    private readonly names: readonly string[],
    private readonly offered: DeviceUnlock,
    private readonly openAccess: (user: UnlockedUser) => Promise<DeviceAccess | undefined>,
  ) {}

  /** The user whose stored password matched. */
  get matchedName(): string | undefined {
    return this.check.match?.account.record.name;
  }

  /** Waits for the server only if a limit blocks the user, because the server can lift a limit. */
  async verdict(answer: Promise<RemoteAnswer>): Promise<LocalVerdict> {
    this.check = await this.offline.check(this.names, this.offered);
    const { known, match, blockedBy } = this.check;
    const limited = blockedBy && blockedBy.code !== 'invalid-user-document';
    const blocked = limited && (await answer).verdict !== 'accepted';
    if (!match || blocked) return known ? 'refused' : 'initial';
    this.scope.signal.throwIfAborted();
    this.unlocked = await match.unlock();
    await this.open(userOf(match.account), this.unlocked);
    return this.access ? 'accepted' : 'initial';
  }

  /** Records what the server has said about the stored password. */
  noteAnswer(answer: RemoteAnswer): void {
    const account = this.check.match?.account;
    if (!account) return;
    const failed = this.log.failure('update the user record');
    if (answer.refused.includes(account.record.name)) this.offline.revoke(account).catch(failed);
    if (answer.verdict === 'accepted' && answer.user.name === account.record.name) {
      this.offline.confirm(answer.user, 'password').catch(failed);
    }
  }

  /** Stops what the user offered from opening the device, because the server has refused it. */
  revoke(name: string): Promise<void> {
    const revoked = this.offline.revokeIfStored(name, this.offered);
    return revoked.catch(this.log.failure('revoke the password'));
  }

  /** For a user whom the server has accepted: saves the password, syncs, and logs in again. */
  async syncAndRetry(name: string, server: RemoteDatabase): Promise<void> {
    const { offline, offered, scope } = this;
    const match = this.matchedName === name ? this.check.match : undefined;
    // The stored password is out of date now, even if all that follows fails.
    if (!match && offered.enroll) await offline.revokeOutdated(name);
    const work = childOf(scope.signal);
    const { signal } = work;
    try {
      server.setPassword(server.password, 'verified');
      const user = await server.confirm(signal);
      const unlocked = match
        ? (this.unlocked ?? (await match.unlock()))
        : await offered.enroll?.(name, { server, signal });
      if (!unlocked) throw new SessionError('wrong-password');
      await offline.confirm(user, 'password');
      const databases = { userName: name, unlocked, server };
      await this.replicators.create(databases, signal, scope.dispatch).syncForLogin(user);
      await offered.checkAfterSync?.(name);
      await this.open(user, unlocked);
      await this.access?.further?.syncForLogin(server);
    } finally {
      work.abort();
    }
  }

  private async open(user: SessionUser, unlocked: UnlockedDatabase): Promise<void> {
    this.access = await this.openAccess({ user, unlocked });
  }
}
