import type { ServerConnection } from '../../auth/device/database-provider';
import { isObject } from '../../core/json';
import { couchReason, unexpected } from '../../couch/replies';
import { find } from '../../storage/documents';
import { LocalRecord } from '../../storage/local-record';
import { isUploadable } from '../../storage/revisions';
import { readEditedIds } from '../../sync/sync-summary';
import { USER_PREFIX } from './user-document';

// Anybody who is logged in can edit a user document on the device, so an edit counts only once the
// server has accepted it. Until then, the copy of the server's version from the last sync counts.

const COPIES_ID = '_local/offline-session-users';
const FORMAT = 1;

/** The fields of a user document that a login reads. None of them is checked yet. */
export type LoginFields = Record<string, unknown>;

interface Copies {
  documents: Record<string, LoginFields>;
}

/** The user document as the server last had it, as far as this device knows. */
export async function readAccepted(
  database: PouchDB.Database,
  id: string,
): Promise<LoginFields | undefined> {
  // The document is read first, so that an edit in between is seen as one.
  const local = await find<LoginFields>(database, id);
  const edited = (await readEditedIds(database)).has(id);
  if (!edited && (!local || isUploadable(id, local._rev))) return local;
  return (await new LocalRecord<Copies>(database, COPIES_ID, FORMAT).load()).documents?.[id];
}

/** Brings the copies up to date. Call it after a download. */
export async function copyAccepted(
  database: PouchDB.Database,
  connection: ServerConnection,
): Promise<void> {
  const range = { startkey: USER_PREFIX, endkey: `${USER_PREFIX}\uffff`, include_docs: true };
  const { rows } = await database.allDocs<LoginFields>(range);
  const local = new Map(rows.map(({ id, doc }) => [id, doc]));
  const edited = await readEditedIds(database);
  const documents: Copies['documents'] = {};
  for (const id of new Set([...local.keys(), ...edited])) {
    if (!id.startsWith(USER_PREFIX)) continue;
    const own = local.get(id);
    const isAccepted = own && !edited.has(id) && isUploadable(id, own._rev);
    const document = isAccepted ? own : await fetchDocument(connection, id);
    if (!document) continue;
    const { format, roles, password } = document;
    documents[id] = { format, roles, password };
  }
  const copies = new LocalRecord<Copies>(database, COPIES_ID, FORMAT);
  copies.unchanged({ documents: (await copies.load()).documents ?? {} });
  await copies.save({ documents });
}

async function fetchDocument(
  { server, signal }: ServerConnection,
  id: string,
): Promise<LoginFields | undefined> {
  const request = { method: 'GET', path: encodeURIComponent(id), expect: [404] } as const;
  const reply = await server.request(request, signal);
  if (reply.status === 404 && couchReason(reply) !== undefined) return undefined;
  if (!isObject(reply.body) || reply.body['_id'] !== id) throw unexpected(reply);
  return reply.body;
}
