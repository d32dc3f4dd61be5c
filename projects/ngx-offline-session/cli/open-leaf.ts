import { attachmentsOf, type Revision } from '../src/lib/core/revision';
import type { DataKey } from '../src/lib/features/encryption/data-key';
import type { Doc } from '../src/lib/features/encryption/database/adapter';
import { openAttachment } from '../src/lib/features/encryption/database/attachment-envelope';
import { openDocument } from '../src/lib/features/encryption/database/document-envelope';
import type { LeafRecord } from '../src/lib/features/rescue/file-format';
import type { Payload } from './file-reader';

/** What can be read of one leaf. */
export interface LeafContent {
  /** It has its history, and stubs for its attachments. */
  readonly revision?: Revision;
  /** Why it cannot be uploaded. */
  readonly damage?: string;
  readFile(name: string): Promise<Blob>;
}

/** Reads a leaf, and decrypts it with the code that the device itself would use. */
export async function openLeaf(
  { revision: stored, lostFiles = [] }: LeafRecord,
  payloads: readonly Payload[],
  key: DataKey | undefined,
): Promise<LeafContent> {
  const files = key ? payloads.slice(1) : payloads;
  const revision = stored && key ? await decrypt(stored, payloads[0], key) : stored;
  const attachments = revision ? attachmentsOf(revision) : [];
  const readFile = async (name: string): Promise<Blob> => {
    const at = attachments.findIndex(([other]) => other === name);
    const file = new Blob([await files[at].read()]);
    return key
      ? ((await openAttachment(key, attachments[at][1].digest, file, true)) as Blob)
      : file;
  };
  if (!revision) return { damage: 'Its content was unreadable on the device.', readFile };

  for (const [at, [name]] of attachments.entries()) {
    const lost = lostFiles.includes(at) || !files[at];
    if (lost || (key && !(await readFile(name).catch(() => false)))) {
      return {
        revision,
        damage: `Its attachment "${name}" was unreadable on the device.`,
        readFile,
      };
    }
  }
  return { revision, readFile };
}

/** Gives `undefined` if the ciphertext is damaged. */
export async function decrypt<T extends { _id: string }>(
  outside: T,
  body: Payload | undefined,
  key: DataKey,
): Promise<T | undefined> {
  const stored = { ...outside, sealed: await body?.read() } as Doc;
  const opened = await openDocument(key, stored).catch(() => undefined);
  // The history is not encrypted, so it is not in the result.
  return opened && ({ ...opened, _revisions: stored._revisions } as object as T);
}
