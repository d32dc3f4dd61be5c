import { toHex } from '../../core/hex';

interface Doc {
  _id?: unknown;
  _attachments?: Record<string, { data?: unknown; digest?: string; stub?: boolean }>;
}

interface IdbAdapter {
  _bulkDocs(
    request: { docs: Doc[] },
    options: { new_edits?: boolean },
    done: (error: unknown) => void,
  ): void;
}

// Read in parts, so that a large file is never in memory as a whole.
const PART_BYTES = 4_000_000;

/**
 * PouchDB makes a revision id from the JSON of the edit, in which every Blob is `{}`. Two devices
 * that attach different photos under one name would get the same id, and the server would keep only
 * one of them. This makes the content of each Blob a part of the id.
 */
export function hashBlobContents(database: PouchDB.Database): void {
  const adapter = database as unknown as IdbAdapter;
  const write = adapter._bulkDocs;
  adapter._bulkDocs = (request, options, done) => {
    const withBlobs = options.new_edits ? request.docs.filter((doc) => blobsOf(doc).length) : [];
    if (withBlobs.length === 0) return write(request, options, done);
    Promise.all(withBlobs.map(addBlobDigests))
      .then(() => write(request, options, done))
      .catch(done);
  };
}

/** PouchDB replaces these digests with its own, after it has made the revision id. */
export async function addBlobDigests(doc: Doc): Promise<void> {
  for (const attachment of blobsOf(doc)) {
    const { data } = attachment;
    let digest = '';
    for (let start = 0; start < data.size; start += PART_BYTES) {
      const part = await data.slice(start, start + PART_BYTES).arrayBuffer();
      // In an app's specs, Node's WebCrypto takes jsdom's ArrayBuffer only through a view.
      digest += toHex(await crypto.subtle.digest('SHA-256', new Uint8Array(part)));
    }
    attachment.digest = digest;
  }
}

function blobsOf({ _id, _attachments }: Doc): { data: Blob; digest?: string }[] {
  if (String(_id).startsWith('_local/')) return [];
  return Object.values(_attachments ?? {}).filter(
    (attachment): attachment is { data: Blob } =>
      !attachment.stub && attachment.data instanceof Blob,
  );
}
