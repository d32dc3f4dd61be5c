import type { Credentials } from '../auth/credentials';
import type { Accounts } from '../auth/device/accounts';
import type { DatabaseProvider } from '../auth/device/database-provider';
import { type DeviceUnlock, passwordUnlock } from '../auth/device/device-unlock';
import { OfflineAuthenticator } from '../auth/device/offline-authenticator';
import { PersonalAccounts } from '../auth/device/personal-accounts';
import { PlainDatabaseProvider } from '../auth/device/plain-database-provider';
import type { UserRecords } from '../auth/device/user-records';
import type { RemoteDatabase } from '../auth/server/remote-database';
import type { ServerAuthenticator } from '../auth/server/server-authenticator';
import { ServerSession } from '../auth/server/server-session';
import type { SignOut } from '../auth/server/sign-out';
import { onAbort } from '../core/abort';
import type { ConflictResolver, DocumentVersion } from '../core/conflict';
import type { Environment } from '../core/environment';
import { SessionError } from '../core/problem';
import type { LoginState } from '../core/states';
import type { Databases } from '../storage/databases';
import { readVersions, resolveConflict } from '../sync/conflicts';
import type { DataImport } from '../sync/replication-context';
import { holdsUnsentEdits } from '../sync/sync-summary';
import { type DeviceAccess, openAccess } from './device-access';
import { LocalLogin } from './login/local-login';
import { type Login, LoginAttempt } from './login/login-attempt';
import { type RemoteLogin, remotePasswordLogin } from './login/remote-login';
import { OpenSession } from './open-session';
import { Passwords } from './passwords';
import { Replicators } from './replicators';
import type { IdleTimeout } from './scope/idle-timeout';
import type { SessionScope } from './scope/session-scope';
import type { SessionScopes } from './scope/session-scopes';
import { askForKey } from './tabs/shared-secrets';
import type { TabChannel } from './tabs/tab-channel';

/** The objects that exist from the app's start, and the parts that features have replaced. */
export interface EngineParts {
  readonly env: Environment;
  readonly databases: Databases;
  readonly records: UserRecords;
  readonly scopes: SessionScopes;
  readonly channel: TabChannel;
  readonly idleTimeout: IdleTimeout;
  readonly signOut: SignOut;
  readonly authenticator: ServerAuthenticator;
  readonly accounts: Accounts | undefined;
  readonly databaseProvider: DatabaseProvider | undefined;
  readonly importData: DataImport | undefined;
  /** Takes an error that the app's own code has thrown. */
  reportAppError(error: unknown): void;
}

/** Builds and connects all that an app's first paint does not need. It is loaded lazily. */
export class SessionEngine {
  readonly passwords: Passwords;
  readonly replicators: Replicators;
  /** The session of the logged-in user. */
  session: OpenSession | undefined;
  private readonly accounts: Accounts;
  private readonly offline: OfflineAuthenticator;
  private readonly server: ServerSession;

  constructor(private readonly parts: EngineParts) {
    const { env, databases, records, authenticator } = parts;
    const provider = parts.databaseProvider ?? new PlainDatabaseProvider(env, databases);
    const accounts: Accounts = parts.accounts ?? new PersonalAccounts(env, records, provider);
    this.accounts = accounts;
    this.offline = new OfflineAuthenticator(env, accounts, records);
    this.server = new ServerSession(env, authenticator, parts.signOut);
    this.replicators = new Replicators(
      env,
      records,
      accounts.alwaysPull,
      parts.reportAppError,
      parts.importData,
    );
    this.passwords = new Passwords(env, accounts, this.offline, this.server, parts.channel);
  }

  passwordUnlock(password: string): DeviceUnlock {
    return passwordUnlock(this.accounts, password);
  }

  localLogin(scope: SessionScope, names: readonly string[], offered: DeviceUnlock): LocalLogin {
    const { log } = this.parts.env;
    return new LocalLogin(this.offline, this.replicators, log, scope, names, offered);
  }

  remoteLogin(scope: SessionScope, credentials: Credentials): RemoteLogin {
    return remotePasswordLogin(this.server, scope, credentials);
  }

  /** Runs both halves of a login at the same time, and follows the flow table. */
  logIn(scope: SessionScope, login: Login): Promise<LoginState> {
    this.forgetTokenAtEnd(scope);
    return new LoginAttempt(this.parts.env, scope, login, (access, server) => {
      const session = this.open(scope, access, server);
      this.offline.noteLogin(access.user);
      scope.share(access.user.name);
      return session;
    }).result;
  }

  /** Opens the session that another page has started, and tells whether it could. */
  async resume(scope: SessionScope, name: string, hasOtherTabs: boolean): Promise<boolean> {
    const { env, channel } = this.parts;
    const resumed = await this.offline.resume(name, async () =>
      hasOtherTabs ? askForKey(env, channel, scope) : undefined,
    );
    const access = resumed && (await openAccess(resumed, scope.signal, env.log));
    if (!access) return false;
    scope.assertCurrent();
    this.forgetTokenAtEnd(scope);
    scope.batch(() => {
      this.open(scope, access, this.server.openDatabase(name, scope)).syncAfter({ ms: 0 });
      channel.post({ session: scope.id, type: 'ask-secrets' });
    });
    return true;
  }

  getVersions<T extends object>(session: OpenSession, id: string): Promise<DocumentVersion<T>[]> {
    return readVersions<T>(session.access.database, id);
  }

  async resolveConflict<T extends object>(
    session: OpenSession,
    id: string,
    resolver: ConflictResolver<T>,
  ): Promise<void> {
    await resolveConflict(session.access.database, id, resolver);
    await session.run({ type: 'scan' });
  }

  async removeUser(name: string, force: boolean): Promise<void> {
    const { records, scopes } = this.parts;
    const record = await records.get(name);
    if (!record) return;
    const refuseIfUnsent = async (): Promise<void> => {
      const unsent = !force && (await this.accounts.hasUnsentEdits(record, holdsUnsentEdits));
      if (unsent) throw new SessionError('unsent-edits');
    };
    await refuseIfUnsent();
    // A login that is under way has no name yet, and may be this user's.
    const current = scopes.record.get();
    if (current && (current.name ?? name) === name) void scopes.end();
    // The user's open session may have saved an edit since the first check.
    await refuseIfUnsent();
    await this.accounts.remove(record);
  }

  private open(scope: SessionScope, access: DeviceAccess, server: RemoteDatabase): OpenSession {
    const { accounts, offline, replicators } = this;
    const { env, channel, databases, idleTimeout } = this.parts;
    const session = new OpenSession(
      env,
      accounts,
      offline,
      replicators,
      channel,
      scope,
      access,
      server,
    );
    this.session = session;
    onAbort(scope.signal, () => (this.session = undefined));
    idleTimeout.watch(scope);
    databases.onLoss(scope.signal, () => void session.checkDatabase());
    scope.dispatch({ type: 'session-opened', user: access.user, summary: access.summary });
    return session;
  }

  private forgetTokenAtEnd({ signal }: SessionScope): void {
    if (!signal.aborted) onAbort(signal, () => this.parts.authenticator.forget?.());
  }
}
