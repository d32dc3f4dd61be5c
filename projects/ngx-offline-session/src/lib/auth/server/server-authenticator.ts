import { inject, InjectionToken } from '@angular/core';
import type { SessionUser } from '../../core/session-status';
import { CookieAuthenticator } from './cookie-authenticator';
import type { HttpRequest } from '../../couch/http';

/** How requests prove who sends them. `server` is the CouchDB root. */
export interface Authenticator {
  /** Fetches the code that a login needs, while the network is still there. */
  preload?(): Promise<unknown>;
  /** Rejects with `wrong-password` only when the server has refused the credentials. */
  logIn(server: string, name: string, password: string, signal: AbortSignal): Promise<SessionUser>;
  /** Renews the proof without a password, and tells whether it could. */
  refresh?(name: string, signal: AbortSignal): Promise<boolean>;
  /** Rejects if the proof may still be on the device, so that it is tried again. */
  logOut(server: string, signal: AbortSignal): Promise<void>;
  /** Drops what this tab holds in memory. */
  forget?(): void;
  proof(): Pick<HttpRequest, 'headers' | 'withCredentials'>;
}

export const AUTHENTICATOR = /* @__PURE__ */ new InjectionToken<Authenticator>('AUTHENTICATOR', {
  factory: () => inject(CookieAuthenticator),
});
