import type { Accounts } from '../auth/device/accounts';
import { passwordUnlock } from '../auth/device/device-unlock';
import type { OfflineAuthenticator } from '../auth/device/offline-authenticator';
import type { RemoteDatabase } from '../auth/server/remote-database';
import type { Environment } from '../core/environment';
import { sameJson } from '../core/json';
import { SessionError } from '../core/problem';
import { MAIN_DATABASE, type SessionUser } from '../core/session-status';
import { ConnectionState, LoginState, SyncState } from '../core/states';
import { every } from '../core/time';
import { hasFirstSync } from '../storage/first-sync-marker';
import type { FirstWait } from '../sync/live-sync';
import type { Replicator, SyncCommand } from '../sync/replicator';
import type { SyncEvent } from '../sync/sync-event';
import type { DeviceAccess } from './device-access';
import { type FurtherDatabases, unknownDatabase } from './further-databases';
import { passwordNoLongerValid } from './login/login-problem';
import type { Replicators } from './replicators';
import type { SessionScope } from './scope/session-scope';
import { shareSecrets } from './tabs/shared-secrets';
import { SharedSync } from './tabs/shared-sync';
import type { TabChannel } from './tabs/tab-channel';

const OFFLINE_LIMIT_CHECK_MS = 60_000;

/** A logged-in user in this tab: their sync, and the checks that may end their session. */
export class OpenSession {
  /** Starts syncing after that wait. Until then, edits are only counted. */
  syncAfter!: (wait: FirstWait) => void;
  private firstWait = new Promise<FirstWait>((resolve) => (this.syncAfter = resolve));
  private readonly sync: SharedSync;
  private confirmedAt = -Infinity;

  constructor(
    private readonly env: Environment,
    private readonly accounts: Accounts,
    private readonly offline: OfflineAuthenticator,
    private readonly replicators: Replicators,
    channel: TabChannel,
    readonly scope: SessionScope,
    readonly access: DeviceAccess,
    readonly server: RemoteDatabase,
  ) {
    this.sync = new SharedSync(env, channel, scope, (term) => this.startReplicator(term));
    shareSecrets(channel, scope, { server, key: access.unlocked.key }, () => {
      if (scope.status().problem) this.runInBackground({ type: 'wake' });
    });
    access.further?.startLive({
      server,
      firstWait: this.firstWait,
      onFurtherEvent: (event) => this.onFurtherEvent(event),
    });
    this.watchOfflineLimit();
    void env.browser
      .persistStorage()
      .catch(env.log.failure('ask for persistent storage'))
      .then((granted) => scope.dispatch({ type: 'persistence-answered', granted: !!granted }));
  }

  get name(): string {
    return this.access.user.name;
  }

  /** The app's handle on the database of this name, or else on the main one. */
  database(name?: string): PouchDB.Database {
    return isFurther(name) ? this.further(name).get(name) : this.access.database;
  }

  /** Without a name, `sync` and `wake` run in all databases, and other commands in the main one. */
  async run(command: SyncCommand, name?: string): Promise<void> {
    if (isFurther(name)) return this.further(name).run(name, command);
    const inMain = this.sync.run(command);
    const inAll = name !== MAIN_DATABASE && (command.type === 'sync' || command.type === 'wake');
    return (inAll && this.access.further?.runInAll(command, inMain)) || inMain;
  }

  runInBackground(command: SyncCommand, name?: string): void {
    this.run(command, name).catch(this.env.log.failure(command.type, this.scope.signal));
  }

  /** Called when the server has accepted the login that opened this session. */
  loginAccepted(user: SessionUser, { rehash }: { rehash: boolean }): void {
    const { password } = this.server;
    this.server.setPassword(password, 'verified');
    this.scope.dispatch({ type: 'user-updated', user });
    // If this fails, the old hash still works.
    const failed = this.env.log.failure('strengthen the password hash', this.scope.signal);
    if (rehash && password) this.enroll(password).catch(failed);
  }

  /** Makes this the password that opens the device. */
  async enroll(password: string): Promise<void> {
    const connection = { server: this.server, signal: this.scope.signal };
    await this.accounts.enroll(this.name, password, connection, this.access.unlocked);
  }

  /** The server has refused the user's password, so it stops working here too. The data stays. */
  async revoke(password: string): Promise<void> {
    await this.offline
      .revokeIfStored(this.name, passwordUnlock(this.accounts, password))
      .catch(this.env.log.failure('revoke the password'));
    this.scope.end({
      login: LoginState.LOGIN_FAILED,
      connection: ConnectionState.REJECTED,
      sync: this.scope.status().sync === SyncState.UNSYNCED ? undefined : SyncState.FAILED,
      problem: passwordNoLongerValid(),
    });
  }

  /** Ends the session if the browser has evicted the database, which would look like an empty one. */
  async checkDatabase(cause?: SessionError): Promise<void> {
    const failed = this.env.log.failure('read the database');
    const handles = [this.access.database, ...(this.access.further?.handles ?? [])];
    const intact = await Promise.all(handles.map((one) => hasFirstSync(one).catch(failed)));
    if (intact.every(Boolean)) return;
    const message = 'The browser has removed or closed the data on this device. Log in again.';
    this.scope.end({ problem: new SessionError('storage', { message, cause }) });
  }

  private further(name: string): FurtherDatabases {
    if (!this.access.further) throw unknownDatabase(name);
    return this.access.further;
  }

  /** Called each time this tab becomes the one that syncs. `term` aborts when it no longer is. */
  private startReplicator(term: AbortSignal): Replicator {
    const { unlocked, further } = this.access;
    const server = further?.share(this.server) ?? this.server;
    const databases = { userName: this.name, unlocked, server };
    const onEvent = (event: SyncEvent): unknown => term.aborted || this.onSyncEvent(event);
    const replicator = this.replicators.create(databases, term, onEvent);
    replicator.startLive(this.firstWait);
    this.firstWait = Promise.resolve({ ms: 0 });
    return replicator;
  }

  private async onSyncEvent(event: SyncEvent): Promise<void> {
    const before = this.scope.status();
    if (event.type === 'user-confirmed') this.noteConfirmed(event.user);
    const problem = event.type === 'sync-failed' ? event.problem : undefined;
    if (problem?.code === 'wrong-password') await this.revoke(this.server.password ?? '');
    if (problem?.code === 'storage') await this.checkDatabase(problem);
    this.scope.dispatch(event);
    if (this.scope.status() !== before) this.sync.announce();
  }

  /** News about the user is left to the main database's sync, which then finds the same. */
  private async onFurtherEvent(event: SyncEvent): Promise<void> {
    const problem = event.type === 'sync-failed' ? event.problem : undefined;
    if (problem?.code === 'storage') await this.checkDatabase(problem);
    const changed = event.type === 'user-confirmed' && !sameJson(event.user, this.scope.status().user);
    if (changed || problem?.code === 'wrong-password') this.runInBackground({ type: 'wake' }, MAIN_DATABASE);
  }

  /** Every round of sync confirms the user, so the record is written at most once a minute. */
  private noteConfirmed(user: SessionUser): void {
    const { browser, log } = this.env;
    const recent = Math.abs(browser.now() - this.confirmedAt) < OFFLINE_LIMIT_CHECK_MS;
    if (recent && sameJson(user, this.scope.status().user)) return;
    this.confirmedAt = browser.now();
    this.offline.confirm(user, 'session').catch(log.failure('update the user record'));
    this.scope.dispatch({ type: 'user-updated', user });
  }

  private watchOfflineLimit(): void {
    const { browser, settings, log } = this.env;
    if (settings.maxOfflineDays === Infinity) return;
    const check = (): void =>
      void this.offline
        .checkOfflineLimit(this.name)
        .then((problem) => problem && this.scope.end({ problem }))
        .catch(log.failure('check the offline limit'));
    every(browser, OFFLINE_LIMIT_CHECK_MS, this.scope.signal, check);
    browser.listen(['visibilitychange'], check, this.scope.signal);
  }
}

/** A method that is used as a callback, as in `ids.map(…)`, gets other values than a name. */
function isFurther(name: unknown): name is string {
  return typeof name === 'string' && name !== MAIN_DATABASE;
}
