import { type Bytes, randomBytes } from './cipher';

/** What opens one sealed database. Neither half can be exported. */
export interface DataKey {
  /** AES-256-GCM, for all content. */
  readonly content: CryptoKey;
  /** HMAC-SHA-256, to file attachments under a name that says nothing about their content. */
  readonly naming: CryptoKey;
}

export const newKeyMaterial = (): Bytes => randomBytes(64);

export function importAesKey(bytes: Bytes): Promise<CryptoKey> {
  return crypto.subtle.importKey('raw', bytes, 'AES-GCM', false, ['encrypt', 'decrypt']);
}

export async function importDataKey(material: Bytes): Promise<DataKey> {
  const hmac = { name: 'HMAC', hash: 'SHA-256' };
  return {
    content: await importAesKey(material.subarray(0, 32)),
    naming: await crypto.subtle.importKey('raw', material.subarray(32), hmac, false, ['sign']),
  };
}
