import { isDeepStrictEqual } from 'node:util';
import type { Site } from '../../tools/test-backend/client';
import type { Tab } from '../library/support/tab';
import type { Write } from './editor';

interface Leaf {
  _id: string;
  _rev: string;
  _deleted?: boolean;
  _revisions: { start: number; ids: string[] };
  _attachments?: Record<string, { data: string }>;
  text?: string;
}

/** Each current revision by its id and rev, with its history and its attachments' bytes. */
export type Replica = Map<string, Leaf>;

function toReplica(leaves: Leaf[]): Replica {
  return new Map(
    leaves.map(({ _attachments = {}, ...leaf }) => {
      // Digests and `revpos` are each database's own business.
      const files = Object.entries(_attachments).map(([name, { data }]) => [name, { data }]);
      return [`${leaf._id} ${leaf._rev}`, { ...leaf, _attachments: Object.fromEntries(files) }];
    }),
  );
}

export async function readServer(site: Site) {
  const { results: changed } = await site.db('GET', '_changes?style=all_docs');
  const docs = changed.flatMap(({ id, changes }) => changes.map(({ rev }) => ({ id, rev })));
  const { results } = await site.db('POST', '_bulk_get?revs=true&attachments=true', { docs });
  return toReplica(results.flatMap((result) => result.docs.map(({ ok }) => ok)));
}

export async function readDevice({ page }: Tab) {
  const json = await page.evaluate(async () => {
    const db = session.getDatabase();
    const { results } = await db.changes();
    const options = { open_revs: 'all', revs: true, attachments: true } as const;
    const rows = await Promise.all(results.map(({ id }) => db.get(id, options)));
    return JSON.stringify(rows.flat().map(({ ok }) => ok));
  });
  return toReplica(JSON.parse(json));
}

/** A write is on the server if it is a current revision as written, or the ancestor of one. */
export function lostWrites(writes: Write[], server: Replica) {
  const known = new Set(
    [...server.values()].flatMap(({ _id, _revisions: { start, ids } }) =>
      ids.map((hash, back) => `${_id} ${start - back}-${hash}`),
    ),
  );
  const isThere = ({ id, rev, kind, text, file }: Write) => {
    const leaf = server.get(`${id} ${rev}`);
    if (!leaf) return known.has(`${id} ${rev}`);
    if (kind === 'delete') return leaf._deleted;
    return leaf.text === text && (!file || leaf._attachments?.['file']?.data === file);
  };
  return writes.filter((write) => !isThere(write)).map(({ id, rev }) => `${id} ${rev}`);
}

export function differences(one: Replica, other: Replica) {
  const keys = new Set([...one.keys(), ...other.keys()]);
  return [...keys].filter((key) => !isDeepStrictEqual(one.get(key), other.get(key)));
}

/** The ids of the documents with more than one version that is not deleted. */
export function conflictsIn(replica: Replica) {
  const ids = [...replica.values()].filter(({ _deleted }) => !_deleted).map(({ _id }) => _id);
  return [...new Set(ids.filter((id, index) => ids.indexOf(id) !== index))].sort();
}
