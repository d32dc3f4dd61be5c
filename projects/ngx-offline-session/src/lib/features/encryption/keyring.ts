import { requireFormat } from '../../storage/documents';
import { VAULT_FORMAT } from '../../auth/device/stored-databases';
import type { UserData } from '../../auth/device/user-records';
import { hkdf, type PasswordKey, type Verifier } from '../../auth/device/verifier';
import { randomHex } from '../../core/hex';
import { fromBase64, toBase64 } from '../../core/base64';
import { type Bytes, randomBytes, seal, unseal } from './cipher';
import { aesKey, importRoot } from './data-key';

/** A data key that only the old password opens, kept for the edits in its database. */
export interface RetiredKey {
  readonly id: string;
  readonly byPassword: string;
  readonly verifier: Verifier;
}

/** The `vault` of a user's record: their data key, wrapped twice. */
export interface Keyring {
  readonly format: number;
  /** Names the key, its database and its recovery key on the server. */
  readonly id: string;
  readonly byPassword: string;
  readonly byRecoveryKey: string;
  /** A plain database may still hold data. */
  readonly migrating?: boolean;
  /** The server had the recovery key when a session last checked. */
  readonly recoveryStored?: boolean;
  readonly retired: readonly RetiredKey[];
}

export function keyringOf(record: UserData | undefined): Keyring | undefined {
  return requireFormat(record?.vault as Keyring | undefined, VAULT_FORMAT);
}

/** It is derived from the data key, so an open session can always put it back on the server. */
export async function recoveryKeyOf(root: CryptoKey): Promise<Bytes> {
  return new Uint8Array(await crypto.subtle.deriveBits(hkdf('recovery'), root, 256));
}

export async function wrap(id: string, secret: Bytes, by: CryptoKey): Promise<string> {
  return toBase64(await seal(await aesKey(by, 'wrapping'), `key ${id}`, secret));
}

/** The data key's bytes, or `undefined` if `by` did not wrap them or they are damaged. */
export async function unwrap(
  id: string,
  wrapped: string,
  by: CryptoKey,
): Promise<Bytes | undefined> {
  return aesKey(by, 'wrapping')
    .then(async (key) => new Uint8Array(await unseal(key, `key ${id}`, fromBase64(wrapped))))
    .catch(() => undefined);
}

export async function recover(keyring: Keyring, recoveryKey: Bytes): Promise<Bytes | undefined> {
  return unwrap(keyring.id, keyring.byRecoveryKey, await importRoot(recoveryKey));
}

export async function createKeyring(
  passwordKey: PasswordKey,
): Promise<{ keyring: Keyring; secret: Bytes }> {
  const id = randomHex();
  const secret = randomBytes(32);
  const recoveryKey = await recoveryKeyOf(await importRoot(secret));
  const keyring = {
    format: VAULT_FORMAT,
    id,
    byPassword: await wrap(id, secret, passwordKey),
    byRecoveryKey: await wrap(id, secret, await importRoot(recoveryKey)),
    migrating: true,
    retired: [],
  };
  return { keyring, secret };
}
