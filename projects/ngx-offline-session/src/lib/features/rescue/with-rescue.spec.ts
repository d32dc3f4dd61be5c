import { toBase64 } from '../../core/base64';
import { withRescue } from './with-rescue';

async function keyPair(algorithm: RsaHashedKeyGenParams | EcKeyGenParams) {
  const pair = await crypto.subtle.generateKey(algorithm, true, ['sign', 'verify']);
  const text = async (format, key) =>
    toBase64(new Uint8Array((await crypto.subtle.exportKey(format, key)) as ArrayBuffer));
  return { spki: await text('spki', pair.publicKey), pkcs8: await text('pkcs8', pair.privateKey) };
}

const rsa = (modulusLength: number) =>
  keyPair({
    name: 'RSA-PSS',
    hash: 'SHA-256',
    modulusLength,
    publicExponent: Uint8Array.of(1, 0, 1),
  });

describe('withRescue', () => {
  it('takes an RSA public key in base64 or as PEM, and says what is wrong with anything else', async () => {
    const { spki, pkcs8 } = await rsa(2048);
    const pem = (kind, text) => `-----BEGIN ${kind} KEY-----\n${text}\n-----END ${kind} KEY-----\n`;
    for (const publicKey of [spki, pem('PUBLIC', spki.replace(/.{64}/g, '$&\r\n'))]) {
      expect(() => withRescue({ publicKey })).not.toThrow();
    }

    const faults: [unknown, RegExp][] = [
      [undefined, /is missing/],
      [' ', /is missing/],
      ['not a key!', /is not an RSA public key/],
      [pkcs8, /is not an RSA public key/],
      [pem('PRIVATE', pkcs8), /is a private key/],
      [(await keyPair({ name: 'ECDSA', namedCurve: 'P-256' })).spki, /is not an RSA public key/],
      [(await rsa(1024)).spki, /fewer than 2,048 bits/],
      [spki.slice(0, -8), /is cut short/],
    ];
    for (const [publicKey, message] of faults) {
      expect(() => withRescue({ publicKey } as never)).toThrowError(message);
    }
    expect(() => withRescue(undefined as never)).toThrowError(/"publicKey" of withRescue\(\)/);
  });
});
