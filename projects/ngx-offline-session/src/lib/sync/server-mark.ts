import { couchReason, unexpected } from '../couch/replies';
import { isObject } from '../core/json';
import { readLocalChanges } from './local-changes';
import type { Pusher } from './pusher';
import { type DocumentRevs, isUploadable, readRevisions } from './revisions';
import type { Sides } from './sync-context';

const FORMAT = 1;

/**
 * Notices a server that has gone back in time. After documents have moved, the device raises a
 * count in a `_local` document there. A restored backup has a lower count and a new database none.
 */
export class ServerMark {
  constructor(
    private readonly sides: Sides,
    private readonly pusher: Pick<Pusher, 'settlements'>,
  ) {}

  /** Checks the count and raises it if need be. `true` if the server has been rewound. */
  async update(signal: AbortSignal): Promise<boolean> {
    const { ledger, api } = this.sides;
    const { settlements } = this.pusher;
    const { replicaId, mark, moved } = await ledger.read((state) => ({ ...state }));
    const path = `_local/offline-session-${replicaId}`;
    const found = await api.request({ method: 'GET', path, expect: [404] }, signal);
    const { count = 0, _rev } = isObject(found.body) ? found.body : ({} as never);
    const absent = found.status === 404 && couchReason(found) !== undefined;
    if (typeof count !== 'number' || (count === 0 && !absent)) throw unexpected(found);

    if (count < mark) {
      const restart = { mark: count, moved: true, checkpoints: new Map(), recheckSeq: 0 };
      await ledger.change((state) => Object.assign(state, restart, { firstSyncSeq: undefined }));
      return true;
    }
    if (moved || count === 0) {
      const body = { _rev, format: FORMAT, count: count + 1 };
      // A gateway may give read access alone. Then there are no uploads to lose either.
      const saved = await api.request({ method: 'PUT', path, body, expect: [403] }, signal);
      const written = isObject(saved.body) && saved.body['ok'] === true;
      if (!written && saved.status !== 403) throw unexpected(saved);
      await ledger.change((state) => {
        if (written) state.mark = count + 1;
        // The mark does not vouch for an upload that ran beside it.
        if (settlements !== this.pusher.settlements) return;
        state.moved = false;
        state.unconfirmed.clear();
      });
    }
    return false;
  }

  /** Puts whatever the server may have lost, and does lack, back into the outbox. */
  async recheck(signal: AbortSignal): Promise<void> {
    const { ledger, database } = this.sides;
    // Left over only when no mark has followed an upload.
    const unconfirmed = await ledger.read((state) => [...state.unconfirmed]);
    while (unconfirmed.length > 0) {
      const offered = unconfirmed.splice(0, 1_000).map(async (id) => {
        const leaves = await readRevisions(database, id, 'all');
        return { id, revs: leaves.map(({ _rev }) => _rev).filter((rev) => isUploadable(id, rev)) };
      });
      await this.requeue(await Promise.all(offered), signal);
    }
    let since = await ledger.read((state) => state.recheckSeq);
    while (since !== undefined) {
      const page = await readLocalChanges(database, since);
      await this.requeue(page.changes, signal);
      since = await ledger.change((state) => (state.recheckSeq = page.last ? undefined : page.seq));
    }
  }

  private async requeue(documents: readonly DocumentRevs[], signal: AbortSignal): Promise<void> {
    const missing = await this.sides.api.missing(documents, signal);
    await this.sides.ledger.change(({ outbox, refused }) => {
      for (const { id } of missing) if (!outbox.has(id) && !refused.has(id)) outbox.set(id, 0);
    });
    await this.sides.publish();
  }
}
