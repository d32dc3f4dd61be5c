import { toHex, utf8 } from '../core/hex';

/**
 * The name that CouchDB's `couch_peruser` gives a user's database.
 *
 * @example
 * ```ts
 * provideOfflineSession({ remoteUrl: (name) => `/db/${perUserDatabaseName(name)}` });
 * ```
 */
export function perUserDatabaseName(name: string, prefix = 'userdb-'): string {
  return prefix + toHex(utf8(name));
}
