import SparkMD5 from 'spark-md5';
import { utf8 } from '../../../core/hex';
import { fromBase64, toBase64 } from '../base64';
import { type Bytes, seal, toText, unseal } from '../cipher';
import type { DataKey } from '../data-key';
import type { Attachment } from './adapter';
import { PouchError } from './pouch-error';

const NEWLINE = 10;

/** Equal content gets an equal name, so stubs, sharing and compaction work as without encryption. */
export async function storedName(key: DataKey, digest: string | undefined): Promise<string> {
  const mac = await crypto.subtle.sign('HMAC', key.naming, utf8(String(digest)));
  return `hmac-${toBase64(new Uint8Array(mac))}`;
}

function decode(base64: string): Bytes {
  try {
    return fromBase64(base64);
  } catch {
    const reason = 'Attachment is not a valid base64 string';
    throw new PouchError(500, 'badarg', 'Some query argument is invalid', reason);
  }
}

/**
 * Gives the attachment to store. Like the `idb` adapter it completes `attachment` with a digest and
 * a length, and in the same order, since that can enter a revision's hash.
 */
export async function sealAttachment(key: DataKey, attachment: Attachment): Promise<Attachment> {
  if (attachment.stub) return { stub: true, digest: await storedName(key, attachment.digest) };

  let content: Bytes;
  if (typeof attachment.data === 'string') {
    content = decode(attachment.data);
    attachment.length = content.length;
    attachment.data = new Blob([], { type: attachment.content_type });
  } else if (attachment.data instanceof Blob) {
    content = new Uint8Array(await attachment.data.arrayBuffer());
  } else {
    throw new TypeError('The data of an attachment must be a Blob or a base64 string.');
  }
  attachment.digest = `md5-${btoa(SparkMD5.ArrayBuffer.hash(content.buffer, true))}`;
  attachment.length = content.length;

  // A Blob's type is printable ASCII, so a newline can end it.
  const type = utf8(`${attachment.data.type}\n`);
  const plain = new Uint8Array(type.length + content.length);
  plain.set(type);
  plain.set(content, type.length);

  const name = await storedName(key, attachment.digest);
  return {
    data: new Blob([await seal(key.content, `attachment ${attachment.digest}`, plain)]),
    get digest() {
      return name;
    },
    set digest(_ofCiphertext) {
      // The adapter's own digest would differ at each write, and no stub could refer to it.
    },
  };
}

/** Decrypts the stored content of the attachment with this plain digest. */
export async function openAttachment(
  key: DataKey,
  digest: string | undefined,
  stored: Blob,
  binary: boolean | undefined,
): Promise<Blob | string> {
  const sealed = new Uint8Array(await stored.arrayBuffer());
  const plain = new Uint8Array(await unseal(key.content, `attachment ${digest}`, sealed));
  const typeEnd = plain.indexOf(NEWLINE);
  const content = plain.subarray(typeEnd + 1);
  if (!binary) return toBase64(content);
  return new Blob([content], { type: toText(plain.subarray(0, typeEnd)) });
}
