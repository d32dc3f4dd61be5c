import { utf8 } from '../util/hex';

export type Bytes = Uint8Array<ArrayBuffer>;

const FORMAT = 1;
const NONCE_END = 13;

const decoder = new TextDecoder();

export const toText = (bytes: ArrayBuffer | Bytes): string => decoder.decode(bytes);
export const randomBytes = (length: number): Bytes =>
  crypto.getRandomValues(new Uint8Array(length));

/**
 * Encrypts with AES-GCM into a format byte, a fresh 12-byte nonce and the ciphertext. The result
 * opens only under the same `label`, so it cannot be moved to another record.
 */
export async function seal(key: CryptoKey, label: string, plain: Bytes): Promise<Bytes> {
  const iv = randomBytes(NONCE_END - 1);
  const parameters = { name: 'AES-GCM', iv, additionalData: utf8(label) };
  const ciphertext = new Uint8Array(await crypto.subtle.encrypt(parameters, key, plain));
  const sealed = new Uint8Array(NONCE_END + ciphertext.length);
  sealed[0] = FORMAT;
  sealed.set(iv, 1);
  sealed.set(ciphertext, NONCE_END);
  return sealed;
}

/** Rejects if the key or the label is another, or if a single bit has changed. */
export function unseal(key: CryptoKey, label: string, sealed: Bytes): Promise<ArrayBuffer> {
  if (sealed[0] !== FORMAT) return Promise.reject(new Error('Unknown format of encrypted data'));
  const iv = sealed.subarray(1, NONCE_END);
  const parameters = { name: 'AES-GCM', iv, additionalData: utf8(label) };
  return crypto.subtle.decrypt(parameters, key, sealed.subarray(NONCE_END));
}
