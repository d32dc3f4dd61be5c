import { randomHex } from '../core/hex';
import {
  byDocument,
  generationOf,
  historyOf,
  hashOf,
  includesRev,
  type Revision,
} from '../core/revision';
import { readLeaves, readRevisions, writeRevisions } from '../storage/revisions';
import { fetchRevisions } from './download';
import type { PullScope } from './pull-scope';
import { receive } from './pull-strategy';
import type { ReplicationContext } from './replication-context';

/**
 * A device that lacks an old deletion can create that document again with the same content. It then
 * gets the same revision id, so the server takes the upload for one that it has deleted long ago.
 * This finds such edits, and writes them again on top of the deletion.
 */
export class RecreatedDocuments {
  /** The uploads that have been looked at, by the id of their document. */
  private checked = new Map<string, string>();

  constructor(private readonly context: ReplicationContext) {}

  /** Call after a complete pull. Resolves with whether it has written anything. */
  async restore({ key, filter }: PullScope, signal: AbortSignal): Promise<boolean> {
    if (!filter || !('selector' in filter)) return false;
    const { api, database, store } = this.context;
    // Such an upload changes nothing on the server, so the feed has not listed it.
    const [unlisted, since] = await store.read(({ watched, outbox, checkpoints }) => [
      new Map(
        [...watched].filter(([id]) => !outbox.has(id)).map(([id, revs]) => [id, revs.join()]),
      ),
      checkpoints.get(key) ?? 0,
    ]);
    const ids = [...unlisted.keys()].filter((id) => this.checked.get(id) !== unlisted.get(id));
    const own = [...(await readLeaves(database, ids)).values()]
      .filter(([leaf, ...others]) => !leaf._deleted && others.length === 0)
      .map(([leaf]) => leaf)
      .filter(({ _id, _rev }) => unlisted.get(_id) === _rev);
    const ownRev = new Map(own.map(({ _id, _rev }) => [_id, _rev]));
    const listed = await api.leavesOf([...ownRev.keys()], 0, signal);
    const ahead = listed.filter(
      ({ id, revs, deleted }) => deleted && !revs.includes(ownRev.get(id) ?? ''),
    );
    const options = { attachments: false, splitIfLarge: true, latest: false };
    const ends = byDocument((await fetchRevisions(this.context, ahead, options, signal)).revisions);
    // A deletion that the pull has not reached yet came after the upload, and so it counts.
    for (const { id } of await api.leavesOf([...ends.keys()], since, signal)) ends.delete(id);

    let written = false;
    for (const { _id, _rev } of own) {
      const tombstone = ends.get(_id)?.find((end) => end._deleted && includesRev(end, _rev));
      if (!tombstone || (await store.read(({ missedDownloads }) => missedDownloads.has(_id))))
        continue;
      await this.writeAfter(tombstone, _rev);
      written = true;
    }
    this.checked = unlisted;
    return written;
  }

  private async writeAfter(tombstone: Revision, rev: string): Promise<void> {
    const { database } = this.context;
    const [content] = await readRevisions(database, tombstone._id, [rev]);
    if (!content) return;
    const start = generationOf(tombstone._rev) + 1;
    const ids = [randomHex(16), ...historyOf(tombstone).map(hashOf)];
    const edit = { ...content, _rev: `${start}-${ids[0]}`, _revisions: { start, ids } };
    await receive(this.context, [tombstone], () => writeRevisions(database, [edit]));
  }
}
