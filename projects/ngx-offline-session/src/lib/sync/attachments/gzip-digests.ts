import { attachmentsOf, commonAncestor, type Revision } from '../../core/revision';
import { bulk } from '../../storage/bulk-adapter';
import { readLeaves } from '../../storage/revisions';
import { fetchRevisions } from '../download';
import type { ReplicationContext } from '../replication-context';

// CouchDB gzips text, and its digest is then that of the gzipped bytes. This file pairs such digests
// with the device's own. `revpos` is no substitute: PouchDB keeps it when an edit swaps a file.

const MAX_REMEMBERED = 500;

/** Remembers a pair, so that it is still known when the server has compacted the revision. */
export function rememberDigest(
  { store }: ReplicationContext,
  onServer: string,
  own: string,
): Promise<void> {
  return store.changeLazily(({ gzipDigests }) => {
    gzipDigests.set(onServer, own);
    for (const oldest of gzipDigests.keys()) {
      if (gzipDigests.size > MAX_REMEMBERED) gzipDigests.delete(oldest);
    }
  });
}

/** The device's digest for the gzipped files of these revisions, as far as it can be known. */
export async function ownDigestsOf(
  context: ReplicationContext,
  revisions: readonly Revision[],
  signal: AbortSignal,
): Promise<Map<string, string>> {
  const { database, store } = context;
  const known = await store.read(({ gzipDigests }) => new Map(gzipDigests));
  const unknown = revisions.filter((revision) =>
    attachmentsOf(revision).some(([, { encoding, digest = '' }]) => encoding && !known.has(digest)),
  );
  if (unknown.length === 0) return known;

  // An ancestor that both sides have shows each file under both digests.
  const leaves = await readLeaves(database, [...new Set(unknown.map(({ _id }) => _id))]);
  const ancestors = unknown.flatMap((revision) => {
    const rev = commonAncestor(revision, leaves.get(revision._id) ?? []);
    return rev ? { id: revision._id, rev } : [];
  });
  const ours = (await bulk(database)._readBodies(ancestors)).flatMap((one) =>
    one?._attachments ? one : [],
  );
  const wanted = ours.map(({ _id, _rev }) => ({ id: _id, revs: [_rev] }));
  const options = { attachments: false, splitIfLarge: true, latest: false };
  for (const theirs of (await fetchRevisions(context, wanted, options, signal)).revisions) {
    const same = ours.find(({ _id, _rev }) => _id === theirs._id && _rev === theirs._rev);
    for (const [name, { encoding, digest, length }] of attachmentsOf(theirs)) {
      const own = same?._attachments?.[name];
      if (!encoding || !digest || !own?.digest || own.length !== length) continue;
      known.set(digest, own.digest);
      await rememberDigest(context, digest, own.digest);
    }
  }
  return known;
}
