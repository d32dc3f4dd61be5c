import type { DataKey } from '../data-key';
import { type Adapter, type Found, type GetOptions, promised } from './adapter';
import { openAttachment } from './attachment-envelope';
import { openDocument } from './document-envelope';
import { damaged } from './pouch-error';

export type AttachmentReader = (name: string, binary?: boolean) => Promise<Blob | string>;

/** The transaction ends before the decryption does, so all attachments are looked up now. */
function readStored(idb: Adapter, id: string, options: GetOptions): Promise<Found<unknown[]>> {
  return new Promise((resolve, reject) =>
    idb._get(id, options, (error, found) => {
      if (error || !found) return reject(error);
      const blobs = Object.entries(found.doc._attachments ?? {}).map(([name, attachment]) =>
        promised((done) =>
          idb._getAttachment(id, name, attachment, { binary: true, ctx: found.ctx }, done),
        ),
      );
      resolve(Promise.all(blobs).then((ctx) => ({ ...found, ctx })));
    }),
  );
}

export async function readDocument(
  idb: Adapter,
  key: DataKey,
  id: string,
  options: GetOptions,
): Promise<Found<AttachmentReader>> {
  const { doc: stored, metadata, ctx: blobs } = await readStored(idb, id, options);
  const doc = await openDocument(key, stored);
  const attachments = doc._attachments ?? {};
  const names = Object.keys(attachments);
  const read: AttachmentReader = (name, binary) =>
    openAttachment(key, attachments[name].digest, blobs[names.indexOf(name)] as Blob, binary).catch(
      () => Promise.reject(damaged(id)),
    );

  // A damaged attachment has to fail here. Later, `get` would ignore the error, and the replicator
  // (which asks with `revs` and `latest`) would stop at it instead of skipping the document.
  if (options.attachments || (options.revs && options.latest)) {
    const binary = !options.attachments || !!options.binary;
    const contents = await Promise.all(names.map((name) => read(name, binary)));
    const recall: AttachmentReader = async (name, wanted) =>
      !!wanted === binary ? contents[names.indexOf(name)] : read(name, wanted);
    return { doc, metadata, ctx: recall };
  }
  return { doc, metadata, ctx: read };
}
