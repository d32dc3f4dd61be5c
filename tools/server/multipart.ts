import type { RequestHandler } from 'express';
import { randomBytes } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import { badRequest, HttpError } from '../http/http-error';
import { attachmentsOf, digestOf, type Attachment } from './attachments';
import type { Doc } from './pouch';

export type Piece = string | Buffer;

export const newBoundary = (): string => `--${randomBytes(16).toString('hex')}`;

function partsOf(body: Buffer, boundary: string): Buffer[] {
  const delimiter = `\r\n--${boundary}`;
  const parts: Buffer[] = [];
  const first = body.indexOf(`--${boundary}`);
  if (first < 0) throw badRequest('Malformed multipart body');
  let start = first + delimiter.length - 2;
  while (body.toString('latin1', start, start + 2) !== '--') {
    const end = body.indexOf(delimiter, start);
    const headersEnd = body.indexOf('\r\n\r\n', start);
    if (end < 0 || headersEnd < 0) throw badRequest('Malformed multipart body');
    parts.push(body.subarray(headersEnd + 4, end));
    start = end + delimiter.length;
  }
  return parts;
}

function withBytes(attachment: Attachment, bytes: Buffer = Buffer.alloc(0)): Attachment {
  const { content_type, revpos, digest, encoding, length, encoded_length = length } = attachment;
  const expected = (encoding ? encoded_length : length) ?? bytes.length;
  if (bytes.length !== expected) {
    throw badRequest(`attachment ${bytes.length < expected ? 'shorter' : 'longer'} than expected`);
  }
  if (digest?.startsWith('md5-') && digest !== digestOf(bytes)) {
    // CouchDB does not turn this one into a 400.
    throw new HttpError(500, 'unknown_error', 'function_clause');
  }
  return {
    content_type,
    revpos,
    data: encoding === 'gzip' ? gunzipSync(bytes as Uint8Array) : bytes,
  };
}

/** Turns a raw `multipart/related` body into its document. Parts count by order, not by name. */
export const parseRelated: RequestHandler = (req, _res, next) => {
  if (!Buffer.isBuffer(req.body)) return next();
  const [, boundary] = /boundary="?([^";]+)/.exec(req.get('content-type') ?? '') ?? [];
  if (!boundary) throw badRequest('Malformed multipart body');
  const [json = '', ...files] = partsOf(req.body, boundary);
  // CouchDB stores such a document and never answers. Failing shows the mistake sooner.
  if (!files.length) throw badRequest('A multipart document needs an attachment that follows.');
  req.body = JSON.parse(json.toString());
  const attachments = attachmentsOf(req.body);
  for (const [name, attachment] of Object.entries(attachments)) {
    if (attachment?.follows) attachments[name] = withBytes(attachment, files.shift());
  }
  req.headers['content-type'] = 'application/json';
  next();
};

/** One document of a multipart `_bulk_get` reply, from its headers on. */
export function documentPart(doc: Doc): Piece[] {
  const entries = Object.entries(attachmentsOf(doc));
  if (!entries.length) return ['Content-Type: application/json\r\n\r\n', JSON.stringify(doc)];

  const boundary = newBoundary();
  const files: Piece[] = [];
  const described = entries.map(([name, { data, ...attachment }]) => {
    if (data === undefined) return [name, attachment];
    const plain = typeof data === 'string' ? Buffer.from(data, 'base64') : data;
    const bytes = attachment.encoding ? gzipSync(plain as Uint8Array) : plain;
    files.push(
      `\r\nContent-Disposition: attachment; filename="${name}"`,
      `\r\nContent-Type: ${attachment.content_type}\r\nContent-Length: ${bytes.length}`,
      attachment.encoding ? '\r\nContent-Encoding: gzip\r\n\r\n' : '\r\n\r\n',
      bytes,
      `\r\n--${boundary}`,
    );
    return [name, { ...attachment, length: plain.length, follows: true }];
  });
  const json = JSON.stringify({ ...doc, _attachments: Object.fromEntries(described) });
  const headers =
    `X-Doc-Id: ${doc._id}\r\nX-Rev-Id: ${doc._rev}\r\n` +
    `Content-Type: multipart/related; boundary=${boundary}\r\n\r\n`;
  // With stubs only, CouchDB announces a nested body and then sends bare JSON.
  if (!files.length) return [headers, json];
  const opening = `--${boundary}\r\nContent-Type: application/json\r\n\r\n`;
  return [headers, opening, json, `\r\n--${boundary}`, ...files, '--'];
}
