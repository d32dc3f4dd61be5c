import type { Bytes } from '../../core/base64';
import { utf8 } from '../../core/hex';
import {
  CHUNK_BYTES,
  chunkParams,
  FORMAT,
  importFileKey,
  type RescueRecord,
  SIGNATURE,
} from './file-format';
import { type RescueKey, wrapKey } from './key-wrapping';

export type Payload = Blob | Bytes;

/** Writes a rescue file. It holds one chunk at a time, and the browser may keep the rest on disk. */
export class FileWriter {
  private readonly chunks: Blob[] = [];
  private readonly buffer = new Uint8Array(CHUNK_BYTES);
  private filled = 0;

  private constructor(
    private readonly header: Bytes,
    private readonly key: CryptoKey,
  ) {}

  static async create(publicKey: RescueKey): Promise<FileWriter> {
    const secret = crypto.getRandomValues(new Uint8Array(32));
    const wrapped = JSON.stringify(await wrapKey(publicKey, 'file key', secret));
    return new FileWriter(utf8(`${SIGNATURE}${FORMAT}\n${wrapped}\n`), await importFileKey(secret));
  }

  async write(record: RescueRecord, payloads: readonly Payload[] = []): Promise<void> {
    const sizes = payloads.map((one) => (ArrayBuffer.isView(one) ? one.length : one.size));
    const json = utf8(JSON.stringify({ ...record, sizes }));
    const length = new Uint8Array(4);
    new DataView(length.buffer).setUint32(0, json.length);
    for (const payload of [length, json, ...payloads]) {
      await (ArrayBuffer.isView(payload) ? this.append(payload) : this.appendBlob(payload));
    }
  }

  async finish(): Promise<Blob> {
    await this.flush(true);
    return new Blob([this.header, ...this.chunks], { type: 'application/octet-stream' });
  }

  private async appendBlob(blob: Blob): Promise<void> {
    for (let start = 0; start < blob.size; start += CHUNK_BYTES) {
      await this.append(new Uint8Array(await blob.slice(start, start + CHUNK_BYTES).arrayBuffer()));
    }
  }

  private async append(bytes: Bytes): Promise<void> {
    for (let rest = bytes; rest.length > 0;) {
      if (this.filled === CHUNK_BYTES) await this.flush(false);
      const fitting = rest.subarray(0, CHUNK_BYTES - this.filled);
      this.buffer.set(fitting, this.filled);
      this.filled += fitting.length;
      rest = rest.subarray(fitting.length);
    }
  }

  private async flush(isLast: boolean): Promise<void> {
    const params = chunkParams(this.header, this.chunks.length, isLast);
    const plain = this.buffer.subarray(0, this.filled);
    this.chunks.push(new Blob([await crypto.subtle.encrypt(params, this.key, plain)]));
    this.filled = 0;
  }
}
