import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { HttpError } from '../http/http-error';
import { historyOf } from './leaves';
import type { Doc, Pouch } from './pouch';

const COMPRESSIBLE = /^\s*(text\/.*|application\/(json|xml|javascript)\s*(;.*)?)$/;

export interface Attachment {
  content_type?: string;
  digest?: string;
  length?: number;
  revpos?: number;
  stub?: boolean;
  follows?: boolean;
  data?: string | Buffer;
  encoding?: string;
  encoded_length?: number;
  /** Stored only: what CouchDB would say where PouchDB writes its own value, or none. */
  couch?: Pick<Attachment, 'digest' | 'revpos' | 'encoding' | 'encoded_length'>;
}

export function attachmentsOf(doc: object | null | undefined): Record<string, Attachment> {
  return (doc as { _attachments?: Record<string, Attachment> } | undefined)?._attachments ?? {};
}

export function digestOf(bytes: Buffer): string {
  return `md5-${createHash('md5')
    .update(bytes as Uint8Array)
    .digest('base64')}`;
}

/** Turns a stored document into the one that CouchDB would show. */
export function present<T extends object | null | undefined>(doc: T, encodingInfo?: unknown): T {
  if (!doc || !('_attachments' in doc)) return doc;
  const shown = Object.entries(attachmentsOf(doc)).map(([name, { couch, ...stored }]) => {
    const hidden = encodingInfo ? {} : { encoding: undefined, encoded_length: undefined };
    return [name, { ...stored, ...couch, ...hidden }];
  });
  return { ...doc, _attachments: Object.fromEntries(shown) };
}

/** CouchDB stores compressible types gzipped, and its digest is that of the stored bytes. */
export function toStored(attachment: Attachment, replicated = false): Attachment {
  const { content_type = 'application/octet-stream', data = '', revpos = 0 } = attachment;
  const bytes = typeof data === 'string' ? Buffer.from(data, 'base64') : data;
  const zipped = COMPRESSIBLE.test(content_type) ? gzipSync(bytes as Uint8Array) : undefined;
  const couch = {
    ...(replicated && { revpos }),
    ...(zipped && { digest: digestOf(zipped), encoding: 'gzip', encoded_length: zipped.length }),
  };
  return { content_type, data: bytes, couch };
}

type Batch = Doc[] | { docs: Doc[] };
type Write = (batch: Batch, ...rest: unknown[]) => unknown;

/**
 * PouchDB's `bulkDocs` drops the fields of an attachment that it does not know, though its adapter
 * would store them. So `couch` passes from the one to the other inside `length`.
 */
export function keepCouchFields(db: Pouch): Pouch {
  const handle = db as unknown as Record<string, Write>;
  const before = (method: string, change: (attachment: Attachment) => object) => {
    const write = handle[method];
    handle[method] = (batch, ...rest) => {
      for (const doc of Array.isArray(batch) ? batch : batch.docs) {
        for (const one of Object.values(attachmentsOf(doc))) Object.assign(one, change(one));
      }
      return write.call(db, batch, ...rest);
    };
  };
  before('bulkDocs', ({ length, couch }) => (couch ? { length: { length, couch } } : {}));
  before('_bulkDocs', ({ length }) => (typeof length === 'object' ? length : {}));
  return db;
}

async function firstWithBody(db: Pouch, id: string, revs: string[]): Promise<Doc | undefined> {
  for (const rev of revs) {
    const doc = await db.get<Doc>(id, { rev }).catch(() => undefined);
    if (doc) return doc;
  }
  return undefined;
}

async function isKnown(db: Pouch, { _id, _rev = '' }: Doc): Promise<boolean> {
  return !Object.keys(await db.revsDiff({ [_id]: [_rev] })).length;
}

/** CouchDB finds a stub's bytes by name and `revpos` in the parent; PouchDB by digest, anywhere. */
async function resolveStubs(db: Pouch, doc: Doc, replicated: boolean): Promise<void> {
  const attachments = attachmentsOf(doc);
  const stubs = Object.entries(attachments).filter(([, { stub }]) => stub);
  if (!stubs.length) return;
  const own = doc._rev ? [doc._rev] : [];
  const ancestors = replicated ? (doc['_revisions'] ? historyOf(doc).slice(1) : []) : own;
  const parent = await firstWithBody(db, doc._id, ancestors);
  // A known revision is ignored, and an edit of an unknown one is a conflict, whatever the stubs.
  if (replicated ? await isKnown(db, doc) : doc._rev && !parent) {
    delete doc['_attachments'];
    return;
  }
  for (const [name, { revpos }] of stubs) {
    const stored: Attachment | undefined = attachmentsOf(parent)[name];
    if (!stored || (revpos !== undefined && revpos !== (stored.couch?.revpos ?? stored.revpos))) {
      throw new HttpError(412, 'missing_stub', `Invalid attachment stub in ${doc._id} for ${name}`);
    }
    attachments[name] = stored;
  }
}

/** Brings the attachments of a document that is about to be written into their stored form. */
export async function prepareAttachments(db: Pouch, doc: Doc, replicated: boolean): Promise<void> {
  const attachments = attachmentsOf(doc);
  for (const [name, attachment] of Object.entries(attachments)) {
    if (!attachment.stub) attachments[name] = toStored(attachment, replicated);
  }
  await resolveStubs(db, doc, replicated);
}
