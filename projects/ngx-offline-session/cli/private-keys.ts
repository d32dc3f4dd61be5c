import { readFile, writeFile } from 'node:fs/promises';
import { fromBase64, toBase64 } from '../src/lib/core/base64';
import { identify, type RescueKey, RSA_OAEP } from '../src/lib/features/rescue/key-wrapping';
import { CommandError } from './command-error';

const PEM = /-----BEGIN PRIVATE KEY-----([^-]+)-----END PRIVATE KEY-----/;

/** Makes a key pair, and saves it as PEM that only its owner can read. It replaces no file. */
export async function createKeyFile(path: string): Promise<RescueKey> {
  const algorithm = { ...RSA_OAEP, modulusLength: 3072, publicExponent: Uint8Array.of(1, 0, 1) };
  const { privateKey } = await crypto.subtle.generateKey(algorithm, true, ['encrypt', 'decrypt']);
  const base64 = toBase64(new Uint8Array(await crypto.subtle.exportKey('pkcs8', privateKey)));
  const lines = base64.match(/.{1,64}/g) ?? [];
  const pem = ['-----BEGIN PRIVATE KEY-----', ...lines, '-----END PRIVATE KEY-----\n'].join('\n');
  await writeFile(path, pem, { flag: 'wx', mode: 0o600 }).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EEXIST') throw error;
    throw new CommandError(`${path} exists already, and may be the only key to some edits.`);
  });
  return identify(privateKey);
}

export async function readKeyFile(path: string): Promise<RescueKey> {
  const base64 = PEM.exec(await readFile(path, 'utf8'))?.[1] ?? '';
  try {
    const der = fromBase64(base64);
    return await identify(await crypto.subtle.importKey('pkcs8', der, RSA_OAEP, true, ['decrypt']));
  } catch {
    throw new CommandError(`${path} is not a private key. Give the file that "keygen" has saved.`);
  }
}

/** The text that `withRescue()` takes. */
export async function publicKeyOf({ key }: RescueKey): Promise<string> {
  const { kty, n, e } = await crypto.subtle.exportKey('jwk', key);
  const half = await crypto.subtle.importKey('jwk', { kty, n, e }, RSA_OAEP, true, ['encrypt']);
  return toBase64(new Uint8Array(await crypto.subtle.exportKey('spki', half)));
}
