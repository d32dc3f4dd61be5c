import { hasFirstSync } from '../storage/first-sync-marker';
import type { Entry } from '../login/local-login';
import { passwordNoLongerValid } from '../login/login-problem';
import { every } from '../core/time';
import type { RemoteDatabase } from '../remote/remote-database';
import { SessionError } from '../core/problem';
import type { SessionUser } from '../core/session-status';
import { ConnectionState, LoginState, SyncState } from '../core/states';
import type { SyncCommand } from '../sync/replicator';
import type { FirstWait } from '../sync/live-sync';
import { type LiveContext, SharedSync } from '../tabs/shared-sync';
import type { Tenure } from '../tenure/tenure';
import { ignore } from '../core/abort';
import { sameJson } from '../core/json';
import { shareSecrets } from './secrets';
import type { Services } from './services';

const FRESHNESS_CHECK_MS = 60_000;

/** A logged-in user in this tab: their sync, and the watches that may end the session. */
export class OpenSession {
  readonly server: RemoteDatabase;
  /** Starts syncing after that wait. Until then, edits are only counted. */
  syncAfter!: (wait: FirstWait) => void;
  private readonly sync: SharedSync;
  private notedAt = -Infinity;

  private constructor(
    readonly services: Services,
    readonly tenure: Tenure,
    readonly entry: Entry,
  ) {
    const { browser, channel, prefix, local, inactivity } = services;
    const { id, signal } = tenure;
    this.server = services.openServer(tenure, this.name);
    const firstWait = new Promise<FirstWait>((resolve) => (this.syncAfter = resolve));
    const session = { id, signal, channel, lock: `${prefix}sync/${id}` };
    this.sync = new SharedSync(this.liveContext(), session, firstWait);
    shareSecrets(this);
    inactivity.noteUse();
    inactivity.watch(tenure);
    this.watchFreshness();
    services.databases.onLoss(signal, () => void this.checkDatabase());
    browser.persistStorage().then(
      (persistentStorage) => tenure.report({ persistentStorage }),
      () => tenure.report({ persistentStorage: false }),
    );
    services.store.batch(() => {
      tenure.report({ ...entry.summary });
      local.open(entry);
    });
  }

  /** Opens the session for a login in this tab. */
  static start(services: Services, tenure: Tenure, entry: Entry, password: string): OpenSession {
    const session = new OpenSession(services, tenure, entry);
    session.server.hold(password, 'unverified');
    services.gate.noteLogin(entry.user);
    tenure.share(entry.user.name);
    return session;
  }

  /** Opens the session that another page has started. */
  static join(services: Services, tenure: Tenure, entry: Entry): OpenSession {
    const session = new OpenSession(services, tenure, entry);
    services.channel.post({ session: tenure.id, type: 'ask-secrets' });
    session.syncAfter({ ms: 0 });
    return session;
  }

  get name(): string {
    return this.entry.user.name;
  }

  run(command: SyncCommand): Promise<void> {
    return this.sync.run(command);
  }

  /** The server has accepted the password that this session was opened with. */
  passwordAccepted(user: SessionUser, { rehash }: { rehash: boolean }): void {
    const { password } = this.server;
    this.server.hold(password);
    this.tenure.report({ user });
    // The old hash serves on if this fails.
    if (rehash && password) this.enrol(password).catch(ignore);
  }

  /** Makes this the password that opens the device. */
  async enrol(password: string): Promise<void> {
    const online = { server: this.server, signal: this.tenure.signal };
    await this.services.accounts.enrol(this.name, password, online, this.entry.unlocked);
  }

  /** The server has refused the user's password, so it stops working here too. The data stays. */
  async revoke(password: string): Promise<void> {
    const { gate, store } = this.services;
    await gate.revokeIfStored(this.name, password).catch(ignore);
    this.tenure.end({
      login: LoginState.LOGIN_FAILED,
      connection: ConnectionState.REJECTED,
      sync: store.value.sync === SyncState.UNSYNCED ? undefined : SyncState.FAILED,
      problem: passwordNoLongerValid(),
    });
  }

  private liveContext(): LiveContext {
    const { services, tenure } = this;
    const options = services.replicatorOptions(tenure, this.name, this.server, this.entry.unlocked);
    return {
      ...options,
      status: () => services.store.value,
      report: tenure.report,
      emit: async (event) => {
        if (event.type === 'user-confirmed') this.confirmed(event.user);
        const problem = event.type === 'sync-failed' ? event.problem : undefined;
        if (problem?.code === 'wrong-password') await this.revoke(this.server.password ?? '');
        if (problem?.code === 'storage') await this.checkDatabase(problem);
        options.emit(event);
      },
    };
  }

  private confirmed(user: SessionUser): void {
    const { browser, gate, store } = this.services;
    const recent = Math.abs(browser.now() - this.notedAt) < FRESHNESS_CHECK_MS;
    if (recent && sameJson(user, store.value.user)) return;
    this.notedAt = browser.now();
    gate.confirm(user, 'session').catch(ignore);
    this.tenure.report({ user });
  }

  /** An evicted database must not pass for an empty one. The next login downloads it again. */
  private async checkDatabase(cause?: SessionError): Promise<void> {
    if (await hasFirstSync(this.entry.database).catch(ignore)) return;
    const message = 'The browser has removed or closed the data on this device. Log in again.';
    this.tenure.end({ problem: new SessionError('storage', { message, cause }) });
  }

  private watchFreshness(): void {
    const { browser, settings, gate, records } = this.services;
    if (settings.maxOfflineDays === Infinity) return;
    const check = async (): Promise<void> => {
      const record = await records.get(this.name);
      const problem = record && (await gate.checkFreshness(record));
      if (problem) this.tenure.end({ problem });
    };
    const tick = (): void => void check().catch(ignore);
    every(browser, FRESHNESS_CHECK_MS, this.tenure.signal, tick);
    browser.listen(['visibilitychange'], tick, this.tenure.signal);
  }
}
