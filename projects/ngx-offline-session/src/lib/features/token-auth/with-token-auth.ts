import { inject, Injector, runInInjectionContext } from '@angular/core';
import type { OfflineSessionFeature } from '../../angular/feature';
import { configError } from '../../core/settings';
import { AUTHENTICATOR, type Authenticator } from '../../auth/server/server-authenticator';
import { TokenAuthenticator } from './token-authenticator';

/**
 * The app's way to bearer tokens. Each function runs in an injection context, and its signal aborts
 * at the login timeout or at logout. A rejection means "no answer", and is tried again later.
 */
export interface TokenSource {
  /** A token, or `undefined` only if the name or password is wrong. */
  login(name: string, password: string, signal: AbortSignal): Promise<string | undefined>;
  /** A new token without the password, or `undefined` if that takes a new login. */
  refresh(name: string, signal: AbortSignal): Promise<string | undefined>;
  /** Drops whatever `refresh` relies on. */
  logout?(signal: AbortSignal): Promise<void>;
}

/**
 * Sends a bearer token in place of a cookie, for CouchDB's JWT handler or a gateway. It serves
 * apps whose database is on another site, and Capacitor apps.
 *
 * @example
 * ```ts
 * withTokenAuth({
 *   login: (name, password) => inject(AuthApi).login(name, password),
 *   refresh: () => inject(AuthApi).refresh(),
 * });
 * ```
 */
export function withTokenAuth(source: TokenSource): OfflineSessionFeature {
  for (const name of ['login', 'refresh'] as const) {
    if (typeof source?.[name] !== 'function') {
      throw configError(name, 'of withTokenAuth() must be a function');
    }
  }
  const useFactory = (): Authenticator => {
    const injector = inject(Injector);
    return new TokenAuthenticator((call) => runInInjectionContext(injector, () => call(source)));
  };
  return { ɵkind: 'withTokenAuth', providers: [{ provide: AUTHENTICATOR, useFactory }] };
}
