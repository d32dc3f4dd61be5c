import { MAX_PASSWORD_ROUNDS } from '../../core/settings';
import { createVerifier, pbkdf2, type Verifier, verify } from '../../auth/device/verifier';
import { isUsable, normalizeName } from '../../auth/credentials';
import { SessionError } from '../../core/problem';
import { toHex } from '../../core/hex';
import { isObject, isStringArray } from '../../core/json';

export const USER_DOCUMENT_FORMAT = 1;
export const USER_PREFIX = 'User:';

/** The synced document that lets a user log in on any of the team's devices. */
export interface UserDocument {
  /** `User:` and the name. */
  readonly _id: string;
  readonly format: number;
  readonly name: string;
  /** Used on a device until the server has told it this user's roles. */
  readonly roles: readonly string[];
  readonly password: {
    readonly algorithm: string;
    readonly iterations: number;
    readonly salt: string;
    readonly hash: string;
  };
}

/** The options of `createUserDocument`. */
export interface UserDocumentOptions {
  /** What `roleGuard` uses until the server has given the roles. */
  readonly roles?: readonly string[];
  /** PBKDF2 rounds. Default 600,000. */
  readonly passwordRounds?: number;
  /** Keeps outer spaces and the Unicode form, for a CouchDB account that has them. */
  readonly exactName?: boolean;
}

/**
 * Makes the document that `withSyncedUsers()` checks a password against. It needs WebCrypto alone.
 *
 * @example
 * ```ts
 * await session.getDatabase().put(await createUserDocument('ann', password, { roles: ['field'] }));
 * ```
 */
export async function createUserDocument(
  name: string,
  password: string,
  { roles = [], passwordRounds = 600_000, exactName }: UserDocumentOptions = {},
): Promise<UserDocument> {
  if (!isUsable(name) || !normalizeName(name) || !isUsable(password)) {
    throw new SessionError('invalid-input');
  }
  if (!isCount(passwordRounds, MAX_PASSWORD_ROUNDS) || !isStringArray(roles)) {
    const message = `Give the roles as strings, and from 1 to ${MAX_PASSWORD_ROUNDS} rounds.`;
    throw new SessionError('invalid-input', { message });
  }
  const user = exactName ? name : normalizeName(name);
  const { verifier } = await createVerifier(password, passwordRounds);
  return {
    _id: userDocumentId(user),
    format: USER_DOCUMENT_FORMAT,
    name: user,
    roles,
    password: verifier,
  };
}

export function userDocumentId(name: string): string {
  return USER_PREFIX + name;
}

export interface StoredPassword {
  readonly hash: string;
  matches(password: string): Promise<boolean>;
}

const invalid = (cause: string): Error => new SessionError('invalid-user-document', { cause });

/** Throws for the document of a later release, which must be neither read nor replaced. */
export function requireReadable({ format = USER_DOCUMENT_FORMAT }: Record<string, unknown>): void {
  if (format !== USER_DOCUMENT_FORMAT)
    throw invalid('The format is not one that this release reads.');
}

/** Reads either form of the hash. It trusts no field, because any colleague may have written it. */
export function readPassword(document: Record<string, unknown>): StoredPassword {
  requireReadable(document);
  const { password } = document;
  if (!isObject(password)) throw invalid('There is no password object.');
  const { algorithm, iterations, salt, keysize } = password;
  const hash = typeof password['hash'] === 'string' ? password['hash'].toLowerCase() : '';
  if (!isCount(iterations, MAX_PASSWORD_ROUNDS)) throw invalid('The iteration count is absurd.');
  if (!isUsable(salt) || !/^[0-9a-f]+$/.test(hash)) throw invalid('The salt or hash is malformed.');

  if (algorithm === 'PBKDF2-SHA-256' && hash.length === 64) {
    const verifier: Verifier = { algorithm, iterations, salt, hash };
    return { hash, matches: async (typed) => !!(await verify(typed, verifier)) };
  }
  // The older form counts its key size in 32-bit words. Under four, a guess could hit by chance.
  const sized = isCount(keysize, 16) && keysize >= 4 && hash.length === keysize * 8;
  if (algorithm !== undefined || !sized) throw invalid('The algorithm or key size is unknown.');
  const params = { salt, iterations, hash: 'SHA-1' } as const;
  return {
    hash,
    matches: async (typed) => toHex(await pbkdf2(typed, params, keysize * 32)) === hash,
  };
}

function isCount(value: unknown, max: number): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= max;
}
