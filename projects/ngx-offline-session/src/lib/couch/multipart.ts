import type { Bytes } from '../core/base64';
import { randomHex } from '../core/hex';

export interface Part {
  readonly type: string;
  readonly content: Bytes;
}

// In this encoding each byte is one character, so a position in the text is one in the bytes.
const asText = (bytes: Bytes): string => new TextDecoder('latin1').decode(bytes);

/** A document followed by its files. The result refers to the files, and does not copy them. */
export function toMultipart(document: object, files: readonly Blob[]): Blob {
  const boundary = randomHex();
  const json = `--${boundary}\r\nContent-Type: application/json\r\n\r\n${JSON.stringify(document)}`;
  const rest = files.flatMap((file) => [`\r\n--${boundary}\r\n\r\n`, file]);
  const type = `multipart/related; boundary=${boundary}`;
  return new Blob([json, ...rest, `\r\n--${boundary}--`], { type });
}

/** The parts of a multipart body, or `undefined` if it is not one or is incomplete. */
export function partsOf({ type, content }: Part): Part[] | undefined {
  const boundary = /^multipart\/.*boundary="?([^";\s]+)/i.exec(type)?.[1];
  if (!boundary) return undefined;
  const text = asText(content);
  const parts: Part[] = [];
  for (let at = text.indexOf(`--${boundary}`); at >= 0;) {
    const start = at + boundary.length + 2;
    if (text.startsWith('--', start)) return parts;
    const headersEnd = text.indexOf('\r\n\r\n', start);
    const end = text.indexOf(`\r\n--${boundary}`, headersEnd + 4);
    if (headersEnd < 0 || end < 0) break;
    const [, type = ''] = /^content-type: *(.*)/im.exec(text.slice(start, headersEnd)) ?? [];
    parts.push({ type, content: content.subarray(headersEnd + 4, end) });
    at = end + 2;
  }
  return undefined;
}
