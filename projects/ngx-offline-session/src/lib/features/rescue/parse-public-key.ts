import { configError } from '../../core/settings';

// In SPKI, this follows the outer length and names the algorithm as RSA.
const RSA = '\x30\x0d\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x01\x01\x05\x00';
const LENGTH_OF_2048_BITS = 292;
const REMEDY = 'Use the public key that `npx ngx-offline-session keygen` prints';

export function publicKeyError(fault: string): Error {
  return configError('publicKey', `of withRescue() ${fault}. ${REMEDY}`);
}

/**
 * Gives the key in plain base64. WebCrypto could only check it later, so this reads its form: a bad
 * key must stop the app at start-up, and not on the day when it is needed.
 */
export function parsePublicKey(text: unknown): string {
  if (typeof text !== 'string' || !text.trim()) throw publicKeyError('is missing');
  if (text.includes('PRIVATE KEY')) {
    throw publicKeyError('is a private key, which must never be in an app');
  }
  const base64 = text.replace(/-----(BEGIN|END) PUBLIC KEY-----|\s/g, '');
  const der = /^([A-Za-z\d+/]{4})*([A-Za-z\d+/]{2,3}=?=?)?$/.test(base64)
    ? atob(base64.replace(/=/g, ''))
    : '';
  if (!der.startsWith('\x30') || ![3, 4].includes(der.indexOf(RSA))) {
    throw publicKeyError('is not an RSA public key');
  }
  if (der[1] !== '\x82') throw publicKeyError('has fewer than 2,048 bits');
  if (der.length !== 4 + der.charCodeAt(2) * 256 + der.charCodeAt(3)) {
    throw publicKeyError('is cut short, or has extra characters');
  }
  if (der.length < LENGTH_OF_2048_BITS) throw publicKeyError('has fewer than 2,048 bits');
  return btoa(der);
}
