import type { Bytes } from '../../core/base64';
import type { EventLog } from '../../core/event-log';
import { attachmentsOf, type Revision } from '../../core/revision';
import { readFile, readRevisions } from '../../storage/revisions';
import type { LocalLeaf } from '../../sync/sync-outline';
import type { LeafRecord } from './file-format';
import type { Payload } from './file-writer';

/** Reads a leaf as it is stored. What is damaged is marked, so that the rest is still rescued. */
export async function readLeaf(
  storage: PouchDB.Database,
  leaf: LocalLeaf,
  { encrypted, log }: { encrypted: boolean; log: EventLog },
): Promise<[LeafRecord, Payload[]]> {
  const record = { type: 'leaf', ...leaf } as const;
  const [stored] = await readRevisions(storage, leaf.id, [leaf.rev]);
  if (!stored) return [record, []];
  const { sealed, ...outside } = stored as Revision & { sealed?: Bytes };
  const revision = encrypted ? outside : stored;
  if (!fitsJson(revision) || (encrypted && !ArrayBuffer.isView(sealed))) return [record, []];

  const files: (Payload | undefined)[] = [];
  for (const [name] of attachmentsOf(revision)) {
    files.push(
      await readIntactFile(storage, stored, name).catch(log.failure('read an attachment')),
    );
  }
  const lostFiles = files.flatMap((file, at) => (file ? [] : at));
  const body = encrypted && sealed ? [sealed] : [];
  return [
    { ...record, revision, lostFiles },
    [...body, ...files.map((file) => file ?? new Uint8Array())],
  ];
}

async function readIntactFile(
  storage: PouchDB.Database,
  revision: Revision,
  name: string,
): Promise<Blob> {
  const file = await readFile(storage, revision, name);
  // This fails if the browser has lost the file behind the Blob.
  await file.slice(-1).arrayBuffer();
  return file;
}

/** IndexedDB can store a `BigInt` or a cycle, and CouchDB cannot. */
function fitsJson(value: unknown): boolean {
  try {
    return !!JSON.stringify(value);
  } catch {
    return false;
  }
}
