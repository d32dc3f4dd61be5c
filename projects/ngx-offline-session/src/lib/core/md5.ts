import SparkMD5 from 'spark-md5';

// Hashing this much takes a few milliseconds, so the page stays responsive.
const PART_BYTES = 1_048_576;

/** Makes the `digest` that CouchDB and PouchDB give an attachment. WebCrypto has no MD5. */
export class Md5 {
  private readonly hash = new SparkMD5.ArrayBuffer();

  add(bytes: ArrayBuffer | Uint8Array): this {
    this.hash.append(bytes as ArrayBuffer);
    return this;
  }

  digest(): string {
    return `md5-${btoa(this.hash.end(true))}`;
  }
}

/** Reads the Blob in parts, so that a large file is never in memory as a whole. */
export async function digestOf(blob: Blob): Promise<string> {
  const md5 = new Md5();
  for (let start = 0; start < blob.size; start += PART_BYTES) {
    md5.add(await blob.slice(start, start + PART_BYTES).arrayBuffer());
  }
  return md5.digest();
}
