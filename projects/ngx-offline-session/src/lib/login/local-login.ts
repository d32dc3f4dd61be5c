import type { PasswordCheck } from '../local/gate';
import { type Access, userOf } from '../local/local-session.service';
import type { Unlocked } from '../local/vault';
import type { RemoteAnswer } from '../remote/remote-session.service';
import type { Services } from '../session/services';
import type { SessionError } from '../core/problem';
import type { SessionUser } from '../core/session-status';
import { Replicator } from '../sync/replicator';
import { readSyncSummary, type SyncSummary } from '../sync/sync-summary';
import type { Tenure } from '../tenure/tenure';
import { childOf, ignore } from '../core/abort';
import type { Credentials } from './credentials';
import type { LocalVerdict } from './login-flow';

/** All that it takes to open a session without waiting. */
export interface Entry extends Access {
  /** Absent if it could not be read, which is no reason to keep the user out. */
  readonly summary: SyncSummary | undefined;
}

export async function toEntry(access: Access): Promise<Entry> {
  return { ...access, summary: await readSyncSummary(access.database).catch(ignore) };
}

/** The device's side of one login attempt. */
export class LocalLogin {
  /** Set once the user can be let in. */
  entry: Entry | undefined;
  private check: PasswordCheck = { known: false };
  private unlocked: Unlocked | undefined;

  constructor(
    private readonly services: Services,
    private readonly tenure: Tenure,
    private readonly credentials: Credentials,
  ) {}

  /** The user whose stored password this is. */
  get matchedName(): string | undefined {
    return this.check.match?.account.record.name;
  }

  get bar(): SessionError | undefined {
    return this.check.bar;
  }

  /** Waits for the server only where a limit bars the user, since the server can lift that. */
  async verdict(answer: Promise<RemoteAnswer>): Promise<LocalVerdict> {
    const { names, password } = this.credentials;
    const { known, match, bar } = (this.check = await this.services.gate.check(names, password));
    const limited = bar && bar.code !== 'invalid-user-document';
    const barred = limited && (await answer).verdict !== 'accepted';
    if (!match || barred) return known ? 'refused' : 'initial';
    this.tenure.signal.throwIfAborted();
    this.unlocked = await match.unlock();
    await this.enter(userOf(match.account), this.unlocked);
    return this.entry ? 'accepted' : 'initial';
  }

  /** Takes in what the server has said about the stored password. */
  learn(answer: RemoteAnswer): void {
    const { gate } = this.services;
    const account = this.check.match?.account;
    if (!account) return;
    if (answer.refused.includes(account.record.name)) gate.revoke(account).catch(ignore);
    if (answer.verdict === 'accepted' && answer.user.name === account.record.name) {
      gate.confirm(answer.user, 'password').catch(ignore);
    }
  }

  /** The stored hash has fewer rounds than the settings ask. */
  get needsStrongerHash(): boolean {
    return !!this.check.match?.account.weak;
  }

  /** Takes in the password that the server has accepted, syncs, and logs in a second time. */
  async syncAndEnter(name: string): Promise<void> {
    const { services, tenure } = this;
    const { accounts, gate } = services;
    const { password } = this.credentials;
    const matched = this.matchedName === name;
    if (!matched) {
      // Whatever the device holds is out of date, even if all that follows fails.
      const outdated = await accounts.find(name).catch(ignore);
      if (outdated) await gate.revoke(outdated);
    }
    const work = childOf(tenure.signal);
    const { signal } = work;
    const server = services.openServer(tenure, name);
    try {
      server.hold(password);
      const user = await server.confirm(signal);
      const unlocked =
        (matched && (this.unlocked ?? (await this.check.match?.unlock()))) ||
        (await accounts.enrol(name, password, { server, signal }));
      await gate.confirm(user, 'password');
      const options = services.replicatorOptions(tenure, name, server, unlocked);
      await new Replicator(options, signal).syncForLogin(user);
      await accounts.admit?.(name, password);
      await this.enter(user, unlocked);
    } finally {
      work.abort();
    }
  }

  private async enter(user: SessionUser, unlocked: Unlocked): Promise<void> {
    const access = await this.services.local.access(user, unlocked, this.tenure.signal);
    this.entry = access && (await toEntry(access));
  }
}
