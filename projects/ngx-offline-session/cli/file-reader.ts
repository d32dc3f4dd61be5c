import type { FileHandle } from 'node:fs/promises';
import type { Bytes } from '../src/lib/core/base64';
import { isObject, parseJson } from '../src/lib/core/json';
import {
  CHUNK_BYTES,
  chunkParams,
  FORMAT,
  importFileKey,
  type RescueRecord,
  SIGNATURE,
  TAG_BYTES,
} from '../src/lib/features/rescue/file-format';
import {
  type RescueKey,
  unwrapKey,
  type WrappedKey,
} from '../src/lib/features/rescue/key-wrapping';
import { CommandError } from './command-error';

const MAX_HEADER_BYTES = 8_192;
const STORED_CHUNK_BYTES = CHUNK_BYTES + TAG_BYTES;

/** Bytes that stay in the file until they are read. */
export interface Payload {
  readonly size: number;
  read(): Promise<Bytes>;
}

export function damagedFile(): CommandError {
  return new CommandError('The file is cut short or damaged. Copy or export it again.');
}

/** Decrypts a rescue file, one chunk at a time. */
export class FileReader {
  private readonly chunkCount: number;
  private readonly length: number;
  private latest: { index: number; plain: Bytes } | undefined;

  private constructor(
    private readonly file: FileHandle,
    size: number,
    private readonly header: Bytes,
    private readonly key: CryptoKey,
  ) {
    this.chunkCount = Math.max(1, Math.ceil((size - header.length) / STORED_CHUNK_BYTES));
    this.length = size - header.length - this.chunkCount * TAG_BYTES;
  }

  /** It checks every chunk first, so that nothing of a damaged file is ever used. */
  static async open(file: FileHandle, keys: readonly RescueKey[]): Promise<FileReader> {
    const { header, fileKey } = parseHeader(await readAt(file, 0, MAX_HEADER_BYTES));
    const key = keys.find(({ id }) => id === fileKey.publicKeyId);
    if (!key) {
      const given = keys.map(({ id }) => id).join(', ');
      throw new CommandError(`Wrong key. The file needs key ${fileKey.publicKeyId}, not ${given}.`);
    }
    const aes = await unwrapKey(key, 'file key', fileKey)
      .then(importFileKey)
      .catch(() => Promise.reject(damagedFile()));
    const reader = new FileReader(file, (await file.stat()).size, header, aes);
    for (let index = 0; index < reader.chunkCount; index++) await reader.chunk(index);
    return reader;
  }

  async *records(): AsyncGenerator<[RescueRecord, Payload[]]> {
    let position = 0;
    const take = (size: number): Payload => {
      const start = position;
      position += size;
      if (!Number.isSafeInteger(size) || size < 0 || position > this.length) throw damagedFile();
      return { size, read: () => this.read(start, size) };
    };
    while (position < this.length) {
      const length = new DataView((await take(4).read()).buffer).getUint32(0);
      const record = parseJson(new TextDecoder().decode(await take(length).read()));
      if (!isObject(record) || !Array.isArray(record['sizes'])) throw damagedFile();
      yield [record as unknown as RescueRecord, record['sizes'].map(take)];
    }
  }

  private async read(start: number, size: number): Promise<Bytes> {
    const bytes = new Uint8Array(size);
    for (let done = 0; done < size;) {
      const offset = (start + done) % CHUNK_BYTES;
      const chunk = await this.chunk(Math.floor((start + done) / CHUNK_BYTES));
      const piece = chunk.subarray(offset, offset + size - done);
      bytes.set(piece, done);
      done += piece.length;
    }
    return bytes;
  }

  private async chunk(index: number): Promise<Bytes> {
    if (this.latest?.index === index) return this.latest.plain;
    const start = this.header.length + index * STORED_CHUNK_BYTES;
    const stored = await readAt(this.file, start, STORED_CHUNK_BYTES);
    const params = chunkParams(this.header, index, index === this.chunkCount - 1);
    const plain = await crypto.subtle
      .decrypt(params, this.key, stored)
      .catch(() => Promise.reject(damagedFile()));
    this.latest = { index, plain: new Uint8Array(plain) };
    return this.latest.plain;
  }
}

async function readAt(file: FileHandle, position: number, length: number): Promise<Bytes> {
  const { buffer, bytesRead } = await file.read(new Uint8Array(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

function parseHeader(start: Bytes): { header: Bytes; fileKey: WrappedKey } {
  const text = Buffer.from(start).toString('latin1');
  if (!SIGNATURE.startsWith(text.slice(0, SIGNATURE.length))) {
    throw new CommandError('This is not a rescue file.');
  }
  const [first, second, rest] = text.split('\n', 3);
  const format = Number(first.slice(SIGNATURE.length));
  if (format > FORMAT) {
    throw new CommandError(
      `The file has the newer format ${format}, and this command reads format ${FORMAT}. Update ngx-offline-session.`,
    );
  }
  const fileKey = rest !== undefined && parseJson(second);
  if (!isObject(fileKey) || typeof fileKey['publicKeyId'] !== 'string') throw damagedFile();
  const header = start.subarray(0, first.length + second.length + 2);
  return { header, fileKey: fileKey as unknown as WrappedKey };
}
