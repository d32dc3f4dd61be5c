import type { Credentials } from '../../auth/credentials';
import type { RemoteDatabase } from '../../auth/server/remote-database';
import type { RemoteAnswer } from '../../auth/server/server-authenticator';
import type { ServerSession } from '../../auth/server/server-session';
import { SessionError } from '../../core/problem';
import type { SessionScope } from '../scope/session-scope';

/** The server's half of one login attempt. It knows nothing of how the device is unlocked. */
export interface RemoteLogin {
  /** Asks the server who the user is, and leaves out the names that it has refused before. */
  ask(refused: readonly string[]): Promise<RemoteAnswer>;
  /**
   * The user's database on the server, with whatever it needs to renew this login. If the server
   * has not answered yet and later prefers another spelling of the name, `onOtherName` is called.
   */
  openDatabase(name: string, onOtherName?: (name: string) => void): RemoteDatabase;
}

/** Proves the user to the server with a name and a password. */
export function remotePasswordLogin(
  server: ServerSession,
  scope: SessionScope,
  { names, password }: Credentials,
): RemoteLogin {
  // The spellings that the server may still choose.
  let candidates = names;
  const logIn = async (asked: readonly string[], signal: AbortSignal): Promise<RemoteAnswer> => {
    const answer = await server.logIn(asked, password, signal);
    const left = candidates.filter((name) => !answer.refused.includes(name));
    candidates = answer.verdict === 'accepted' ? [] : left;
    return answer;
  };
  return {
    ask: (refused) =>
      logIn(
        names.filter((name) => !refused.includes(name)),
        scope.signal,
      ),
    openDatabase: (name, onOtherName) => {
      const database = server.openDatabase(name, scope, async (current, signal) => {
        if (current !== password) return server.logIn([name], current, signal);
        const preferred = candidates.slice(0, Math.max(0, candidates.indexOf(name)));
        const answer = await logIn([...preferred, name], signal);
        // A lockout of another spelling must not hide that this one is refused.
        if (answer.refused.includes(name)) return { verdict: 'rejected', refused: answer.refused };
        if (answer.verdict !== 'accepted' || answer.user.name === name) return answer;
        onOtherName?.(answer.user.name);
        throw new SessionError('logged-out');
      });
      database.setPassword(password, 'unverified');
      return database;
    },
  };
}
