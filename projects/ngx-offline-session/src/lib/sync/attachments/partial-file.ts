import type { Bytes } from '../../core/base64';
import { randomHex } from '../../core/hex';
import { Md5 } from '../../core/md5';
import { SerialQueue } from '../../core/serial-queue';
import { find } from '../../storage/documents';
import { logAs, type ReplicationContext } from '../replication-context';
import type { SavedFile } from '../sync-state';

// A file that arrives faster and is smaller than this is written only once, with its document.
const SAVE_AFTER = { ms: 1_000, bytes: 2_000_000 };

const partId = (key: string, index: number): string =>
  `_local/offline-session-part/${key}/${index}`;

/**
 * A download in progress. What has arrived is saved in `_local` documents, so that it outlives a
 * reload, is encrypted like all else, and is removed with the user's database.
 */
export class PartialFile {
  size = 0;
  private readonly md5 = new Md5();
  /** The browser keeps Blobs outside the JavaScript heap, and moves large ones to the disk. */
  private readonly blobs: Blob[] = [];
  private readonly saves = new SerialQueue();
  private unsaved: Uint8Array[] = [];
  private unsavedBytes = 0;
  private cancelSave: (() => void) | undefined;

  private constructor(
    private readonly context: ReplicationContext,
    private readonly key: string,
    private readonly file: Omit<SavedFile, 'parts'>,
  ) {}

  /** Starts with what earlier tries have saved of this document's file. */
  static async open(context: ReplicationContext, id: string, digest: string): Promise<PartialFile> {
    const [key, { parts }] = (await context.store.read(({ savedFiles }) =>
      [...savedFiles].find(([, saved]) => saved.id === id && saved.digest === digest),
    )) ?? [randomHex(), { parts: 0 }];
    const file = new PartialFile(context, key, { id, digest });
    for (let index = 0; index < parts; index++) {
      const part = await find<{ bytes: ArrayBuffer }>(context.database, partId(key, index));
      if (!part) break;
      file.md5.add(part.bytes);
      file.blobs.push(new Blob([part.bytes]));
      file.size += part.bytes.byteLength;
    }
    return file;
  }

  /** Await it, so that the network does not deliver faster than the disk can take it. */
  async append(chunk: Uint8Array): Promise<void> {
    if (chunk.length === 0) return;
    this.md5.add(chunk);
    this.unsaved.push(chunk);
    this.size += chunk.length;
    this.unsavedBytes += chunk.length;
    if (this.unsavedBytes >= SAVE_AFTER.bytes) return this.save();
    this.cancelSave ??= this.context.browser.setTimer(() => void this.save(), SAVE_AFTER.ms);
  }

  /** Call once, when the file is complete. */
  finish(type: string): { data: Blob; digest: string } {
    const data = new Blob([...this.blobs, ...(this.unsaved as Bytes[])], { type });
    return { data, digest: this.md5.digest() };
  }

  /** If the disk is full, the download goes on, and only cannot be resumed. */
  save(): Promise<void> {
    const { store, database } = this.context;
    const chunks = this.takeUnsaved();
    if (chunks.length === 0) return this.saves.run(async () => undefined);
    const blob = new Blob(chunks as Bytes[]);
    const parts = this.blobs.push(blob);
    const saved = this.saves.run(async () => {
      // The part is listed first, so that none is ever left behind unlisted.
      await store.change(({ savedFiles }) => {
        const listed = savedFiles.get(this.key)?.parts ?? 0;
        savedFiles.set(this.key, { ...this.file, parts: Math.max(parts, listed) });
      });
      const _id = partId(this.key, parts - 1);
      // After a part that is missing, the later ones of that try no longer fit.
      for (let index = parts; await remove(database, partId(this.key, index)); index++);
      await database.put({ _id, format: 1, bytes: await blob.arrayBuffer() });
    });
    return saved.catch(logAs(this.context, 'save a part of a file'));
  }

  /** Stops saving. What has been saved stays until `removeSavedFiles`. */
  close(): Promise<void> {
    this.takeUnsaved();
    return this.save();
  }

  private takeUnsaved(): Uint8Array[] {
    this.cancelSave?.();
    this.cancelSave = undefined;
    this.unsavedBytes = 0;
    return this.unsaved.splice(0);
  }
}

export async function removeSavedFiles(
  { database, store }: ReplicationContext,
  isUnneeded: (file: SavedFile) => boolean,
): Promise<void> {
  const all = await store.read(({ savedFiles }) => [...savedFiles]);
  for (const [key, { parts }] of all.filter(([, file]) => isUnneeded(file))) {
    for (let index = 0; index < parts; index++) await remove(database, partId(key, index));
    await store.change(({ savedFiles }) => savedFiles.delete(key));
  }
}

async function remove(database: PouchDB.Database, id: string): Promise<boolean> {
  const part = await find(database, id);
  if (part) await database.remove(part._id, part._rev);
  return !!part;
}
