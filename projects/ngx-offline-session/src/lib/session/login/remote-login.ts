import type { Credentials } from '../../auth/credentials';
import type { RemoteDatabase } from '../../auth/server/remote-database';
import type { RemoteAnswer } from '../../auth/server/server-authenticator';
import type { ServerSession } from '../../auth/server/server-session';
import type { SessionScope } from '../scope/session-scope';

/** The server's half of one login attempt. It knows nothing of how the device is unlocked. */
export interface RemoteLogin {
  /** Asks the server who the user is, and leaves out the names that it has refused before. */
  ask(refused: readonly string[]): Promise<RemoteAnswer>;
  /** The user's database on the server, with whatever it needs to renew this login. */
  openDatabase(name: string): RemoteDatabase;
}

/** Proves the user to the server with a name and a password. */
export function remotePasswordLogin(
  server: ServerSession,
  scope: SessionScope,
  { names, password }: Credentials,
): RemoteLogin {
  return {
    ask: (refused) => {
      const untried = names.filter((name) => !refused.includes(name));
      return server.logIn(untried, password, scope.signal);
    },
    openDatabase: (name) => {
      const database = server.openDatabase(name, scope);
      database.setPassword(password, 'unverified');
      return database;
    },
  };
}
