import type { Revision } from '../../../core/revision';
import {
  type Adapter,
  type AdapterOptions,
  type AllDocs,
  answer,
  type Callback,
  type Doc,
  promised,
} from './adapter';
import { storedName } from './attachment-envelope';
import { openRows } from './document-envelope';
import { readLocal, writeLocal } from './local-documents';
import { readChanges } from './read-changes';
import { type AttachmentReader, readDocument } from './read-document';
import { closedError, type Operation, type SealedStore } from './sealed-store';
import { writeDocuments } from './write-documents';

type Bridge = <T>(done: Callback<T>, operation: Operation<T>) => void;

/** The adapter methods of a sealed database: those of `idb`, with content encrypted on the way. */
export function sealedAdapter(
  idb: Adapter,
  store: SealedStore,
  { deterministic_revs }: AdapterOptions,
  cleanIndex: (name: string) => Promise<void>,
): Adapter<AttachmentReader> {
  const liveFeeds = new Set<() => void>();
  const read: Bridge = (done, operation) => answer(done, store.read(operation));
  const write: Bridge = (done, operation) => answer(done, store.write(operation));

  return {
    _id: (done) => idb._id(done),
    _info: (done) => read(done, () => promised((next) => idb._info(next))),
    _getRevisionTree: (id, done) =>
      read(done, () => promised((next) => idb._getRevisionTree(id, next))),
    _doCompaction: (id, revisions, done) =>
      read(done, () => promised((next) => idb._doCompaction(id, revisions, next))),
    _readMetadata: (ids) => store.read(() => idb._readMetadata(ids)),
    _readWrites: (since, limit) => store.read(() => idb._readWrites(since, limit)),
    _readBodies: (revisions) =>
      store.read(async (key) => {
        const rows = (await idb._readBodies(revisions)).map((doc) => ({ doc: doc as Doc }));
        await openRows(key, rows, {});
        return rows.map(({ doc }) => doc as Revision | undefined);
      }),
    _hasAttachments: (digests) =>
      store.read(async (key) =>
        idb._hasAttachments(await Promise.all(digests.map((one) => storedName(key, one)))),
      ),
    _tidyTree: (id, onServer) => store.read(() => idb._tidyTree(id, onServer)),
    _readIds: () => store.read(() => idb._readIds()),
    _purgeDocuments: (documents) => store.write(() => idb._purgeDocuments(documents)),
    _countPurges: () => store.read(() => idb._countPurges()),
    _cleanIndex: cleanIndex,

    _get: (id, options, done) => read(done, (key) => readDocument(idb, key, id, options)),
    _getAttachment: (_id, name, _attachment, { ctx, binary }, done) =>
      answer(done, ctx(name, binary)),
    _getLocal: (id, done) => read(done, (key) => readLocal(idb, key, id)),
    _allDocs: (options, done) =>
      read(done, async (key) => {
        const all = await promised<AllDocs>((next) =>
          idb._allDocs({ ...options, binary: true }, next),
        );
        if (options.include_docs) await openRows(key, all.rows, options);
        return all;
      }),

    _bulkDocs: ({ docs }, options, done) =>
      write(done, (key) => writeDocuments(idb, key, docs, { ...options, deterministic_revs })),
    _putLocal: (doc, done) => write(done, (key) => writeLocal(idb, key, doc)),
    _removeLocal: ({ _id, _rev }, done) =>
      write(done, (key) => writeLocal(idb, key, { _id, _rev, _deleted: true })),

    _changes(options) {
      if (!options.continuous || store.closed) {
        answer(options.complete, readChanges(store, options));
        return undefined;
      }
      const feed = idb._changes(options);
      const cancel = (): void => {
        feed?.cancel();
        liveFeeds.delete(end);
      };
      const end = (): void => {
        cancel();
        options.complete(closedError());
      };
      liveFeeds.add(end);
      return { cancel };
    },

    _close(done) {
      liveFeeds.forEach((end) => end());
      answer(done, store.close());
    },
    _destroy: (options, done) =>
      answer(
        done,
        store.close().then(() => promised((next) => idb._destroy(options, next))),
      ),
  };
}
