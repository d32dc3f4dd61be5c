import type { SessionError } from '../../core/problem';
import type { SessionUser } from '../../core/session-status';
import type { HttpRequest } from '../../couch/http';

/** How the server learns who the user is: by cookie or by token. `server` is CouchDB's root URL. */
export interface ServerAuthenticator {
  /** Fetches the code that a login needs, while the network is still there. */
  preload?(): Promise<unknown>;
  /** Rejects with `wrong-password` only when the server has refused the credentials. */
  logIn(server: string, name: string, password: string, signal: AbortSignal): Promise<SessionUser>;
  /** Gets a new cookie or token without a password, and tells whether it could. */
  refresh?(name: string, signal: AbortSignal): Promise<boolean>;
  /** Rejects if the cookie or token may still be on the device. It is then called again later. */
  logOut(server: string, signal: AbortSignal): Promise<void>;
  /** Drops what this tab holds in memory. It is called when the session ends. */
  forget?(): void;
  /** What each request needs in order to carry the cookie or token. */
  requestOptions(): Pick<HttpRequest, 'headers' | 'withCredentials'>;
}

/** The server's answer to a login. `refused` lists the spellings of the name that it turned down. */
export type RemoteAnswer = { readonly refused: readonly string[] } & (
  | { readonly verdict: 'accepted'; readonly user: SessionUser }
  | { readonly verdict: 'rejected' }
  | { readonly verdict: 'offline'; readonly problem: SessionError }
);
