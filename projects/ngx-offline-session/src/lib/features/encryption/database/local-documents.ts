import type { DataKey } from '../data-key';
import { type Adapter, type Doc, promised, type WriteResult } from './adapter';
import { openDocument } from './document-envelope';
import { damaged } from './pouch-error';
import { writeDocuments } from './write-documents';

const readStored = (idb: Adapter, id: string): Promise<Doc> =>
  promised((done) => idb._getLocal(id, done));

/**
 * A damaged `_local` document counts as missing, with its own error name. Otherwise one bad
 * checkpoint would stop replication for good.
 */
export async function readLocal(idb: Adapter, key: DataKey, id: string): Promise<Doc> {
  const stored = await readStored(idb, id);
  try {
    const doc = await openDocument(key, stored);
    delete doc._deleted;
    return doc;
  } catch {
    throw damaged(id, 404);
  }
}

/** Goes through a batch, like any other write. */
export async function writeLocal(idb: Adapter, key: DataKey, doc: Doc): Promise<WriteResult> {
  const [result] = await writeDocuments(idb, key, [doc], { new_edits: true });
  if (!result.error) return result;
  if (result.status === 409 && !doc._rev) {
    const stored = await readStored(idb, doc._id);
    const readable = await openDocument(key, stored).catch(() => undefined);
    if (!readable) return writeLocal(idb, key, { ...doc, _rev: stored._rev });
  }
  throw result;
}

/** Writes or deletes whatever the current revision is. */
export async function replaceLocal(idb: Adapter, key: DataKey, doc: Doc): Promise<void> {
  const stored = await readStored(idb, doc._id).catch(() => undefined);
  if (stored || !doc._deleted) await writeLocal(idb, key, { ...doc, _rev: stored?._rev });
}
