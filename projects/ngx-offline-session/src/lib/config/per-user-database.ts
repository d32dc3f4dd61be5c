import { toHex, utf8 } from '../util/hex';

/**
 * The name that CouchDB's `couch_peruser` gives a user's database.
 *
 * @example
 * ```ts
 * provideOfflineSession({ remoteUrl: (name) => `/db/${perUserDatabase(name)}` });
 * ```
 */
export function perUserDatabase(name: string, prefix = 'userdb-'): string {
  return prefix + toHex(utf8(name));
}
