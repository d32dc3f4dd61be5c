import { type Bytes, fromBase64, toBase64 } from '../../core/base64';
import { toHex, utf8 } from '../../core/hex';

export const RSA_OAEP = { name: 'RSA-OAEP', hash: 'SHA-256' } as const;

/** One half of the organisation's key pair. Both halves have the same id. */
export interface RescueKey {
  readonly id: string;
  readonly key: CryptoKey;
}

/** A secret that only the private key with this id opens. */
export interface WrappedKey {
  readonly publicKeyId: string;
  readonly wrapped: string;
}

/** It is the OAEP label, so that one kind of key cannot be passed off as the other. */
export type KeyPurpose = 'file key' | 'data key';

const oaep = (purpose: KeyPurpose): RsaOaepParams => ({ name: 'RSA-OAEP', label: utf8(purpose) });

/** The start of the SHA-256 hash of the modulus, which both halves contain. */
export async function identify(key: CryptoKey): Promise<RescueKey> {
  const { n = '' } = await crypto.subtle.exportKey('jwk', key);
  return { id: toHex(await crypto.subtle.digest('SHA-256', utf8(n))).slice(0, 16), key };
}

export async function importPublicKey(spki: string): Promise<RescueKey> {
  return identify(
    await crypto.subtle.importKey('spki', fromBase64(spki), RSA_OAEP, true, ['encrypt']),
  );
}

export async function wrapKey(
  { id, key }: RescueKey,
  purpose: KeyPurpose,
  secret: Bytes,
): Promise<WrappedKey> {
  const wrapped = await crypto.subtle.encrypt(oaep(purpose), key, secret);
  return { publicKeyId: id, wrapped: toBase64(new Uint8Array(wrapped)) };
}

export async function unwrapKey(
  { key }: RescueKey,
  purpose: KeyPurpose,
  { wrapped }: WrappedKey,
): Promise<Bytes> {
  return new Uint8Array(await crypto.subtle.decrypt(oaep(purpose), key, fromBase64(wrapped)));
}
