export type Bytes = Uint8Array<ArrayBuffer>;

const FORMAT = 1;
const NONCE_LENGTH = 12;
const HEADER_LENGTH = 1 + NONCE_LENGTH;

const encoder = new TextEncoder();
const decoder = new TextDecoder();

// Allocating a buffer costs about as much as encrypting a document. WebCrypto copies its arguments
// before it returns, so these can serve every call.
const labelBuffer = new Uint8Array(1024);
const textBuffer = new Uint8Array(16 * 1024);
let unusedNonces: Bytes = new Uint8Array();

export const toText = (bytes: ArrayBuffer | Bytes): string => decoder.decode(bytes);
export const randomBytes = (length: number): Bytes =>
  crypto.getRandomValues(new Uint8Array(length));

function encode(text: string, buffer: Bytes): Bytes {
  const { read, written } = encoder.encodeInto(text, buffer);
  return read === text.length ? buffer.subarray(0, written) : encoder.encode(text);
}

function nextNonce(): Bytes {
  if (unusedNonces.length === 0) unusedNonces = randomBytes(NONCE_LENGTH * 256);
  const nonce = unusedNonces.subarray(0, NONCE_LENGTH);
  unusedNonces = unusedNonces.subarray(NONCE_LENGTH);
  return nonce;
}

function gcm(iv: Bytes, label: string): AesGcmParams {
  return { name: 'AES-GCM', iv, additionalData: encode(label, labelBuffer) };
}

/**
 * Encrypts with AES-GCM into a format byte, a fresh random nonce and the ciphertext. The result
 * opens only under the same `label`, so it cannot be moved to another record.
 */
export async function seal(key: CryptoKey, label: string, plain: Bytes | string): Promise<Bytes> {
  const nonce = nextNonce();
  const bytes = typeof plain === 'string' ? encode(plain, textBuffer) : plain;
  const encrypting = crypto.subtle.encrypt(gcm(nonce, label), key, bytes);
  // The shared buffer is cleared, so that no plain text stays in memory after a logout.
  if (typeof plain === 'string') textBuffer.fill(0, 0, bytes.length);

  const ciphertext = new Uint8Array(await encrypting);
  const sealed = new Uint8Array(HEADER_LENGTH + ciphertext.length);
  sealed[0] = FORMAT;
  sealed.set(nonce, 1);
  sealed.set(ciphertext, HEADER_LENGTH);
  return sealed;
}

/** Rejects if the key or the label is a different one, or if a single bit has changed. */
export function unseal(key: CryptoKey, label: string, sealed: Bytes): Promise<ArrayBuffer> {
  if (sealed[0] !== FORMAT) return Promise.reject(new Error('Unknown format of encrypted data'));
  const nonce = sealed.subarray(1, HEADER_LENGTH);
  return crypto.subtle.decrypt(gcm(nonce, label), key, sealed.subarray(HEADER_LENGTH));
}
