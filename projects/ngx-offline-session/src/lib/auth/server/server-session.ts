import { onAbort, unlessAborted } from '../../core/abort';
import type { Environment } from '../../core/environment';
import { hasCode, SessionError, toSessionError } from '../../core/problem';
import { withinTime } from '../../core/time';
import { endpointsFor } from '../../couch/endpoints';
import { RemoteDatabase, type RemoteUser } from './remote-database';
import type { RemoteAnswer, ServerAuthenticator } from './server-authenticator';
import type { SignOut } from './sign-out';

/** The login that requests are made for. */
interface Owner {
  readonly signal: AbortSignal;
  /** Throws if the login has ended. */
  assertCurrent(): void;
}

/** Logs in on the server with the app's `ServerAuthenticator`, and gives access to its databases. */
export class ServerSession {
  constructor(
    private readonly env: Environment,
    private readonly authenticator: ServerAuthenticator,
    private readonly signOut: SignOut,
  ) {}

  /** Tries each spelling of the name in turn. Rejects only when the signal aborts. */
  logIn(names: readonly string[], password: string, signal: AbortSignal): Promise<RemoteAnswer> {
    const { browser, settings } = this.env;
    const refused: string[] = [];
    let problem: SessionError | undefined;
    return withinTime(browser, settings.loginTimeoutMs, signal, async (limit) => {
      for (const name of names) {
        try {
          const { server } = endpointsFor(settings, name, browser.baseUrl());
          this.signOut.noteLogin(server);
          const login = this.authenticator.logIn(server, name, password, limit);
          const user = await unlessAborted(limit, login);
          // A token service may ignore case, so any of the spellings is a valid answer.
          if (names.includes(user.name)) return { verdict: 'accepted', user, refused };
          throw new SessionError('unexpected-reply', { cause: user });
        } catch (error) {
          signal.throwIfAborted();
          if (hasCode(error, 'wrong-password')) refused.push(name);
          else problem = toSessionError(error, 'unreachable');
          // CouchDB also locks a name that does not exist, and `remoteUrl` may throw for one.
          if (!hasCode(error, 'wrong-password', 'account-locked', 'database-missing')) break;
        }
      }
      return problem ? { verdict: 'offline', problem, refused } : { verdict: 'rejected', refused };
    });
  }

  /** The user's database on the server. It forgets the password when the owner's login ends. */
  openDatabase(
    name: string,
    { signal, assertCurrent }: Owner,
    logIn: RemoteUser['logIn'] = (password, limit) => this.logIn([name], password, limit),
  ): RemoteDatabase {
    const user = { name, signal, assertCurrent, logIn };
    const database = new RemoteDatabase(this.env, this.authenticator, user);
    onAbort(signal, () => database.setPassword(undefined));
    return database;
  }
}
