import type { DataKey } from '../data-key';
import type { Doc } from '../database/adapter';
import { openContent, splitDocument } from '../database/document-envelope';
import { serialize } from '../database/serialize';
import { readPage } from './object-stores';
import { withIdAndRev } from './seal-records';

const PAGE = 500;

/**
 * Whether `sealed` holds nothing but a part of `plain`, as it does after an interrupted migration.
 * Anybody who can write to the disk can claim that a migration is unfinished and supply the plain
 * data. They cannot supply the content that is already encrypted.
 */
export async function isCopyOf(
  sealed: IDBDatabase,
  plain: IDBDatabase,
  key: DataKey,
): Promise<boolean> {
  for (const store of ['by-sequence', 'local-store']) {
    for (let after: IDBValidKey | undefined; ;) {
      const copies = await readPage<Doc>(sealed, store, { after, count: PAGE });
      if (copies.keys.length === 0) break;
      // The plain database has a few records more, which the migration leaves out.
      const originals = await readPage<Doc>(plain, store, { after, count: 2 * PAGE });
      const byKey = new Map(originals.keys.map((at, index) => [at, originals.values[index]]));
      for (const [index, at] of copies.keys.entries()) {
        if (!(await isSame(key, copies.values[index], byKey.get(at)))) return false;
      }
      after = copies.keys.at(-1);
    }
  }
  return true;
}

async function isSame(key: DataKey, copy: Doc, original: Doc | undefined): Promise<boolean> {
  if (!original) return false;
  // A damaged record proves nothing, and must not keep the others from being copied.
  const content = await openContent(key, withIdAndRev(copy)).catch(() => undefined);
  const expected = splitDocument(withIdAndRev(original)).content;
  return !content || (await serialize(content)) === (await serialize(expected));
}
