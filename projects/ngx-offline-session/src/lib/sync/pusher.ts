import { SessionError } from '../core/problem';
import { MAX_BATCH_BYTES, takeBatch } from './batches';
import {
  attachmentSize,
  isUploadable,
  readLeaves,
  type Revision,
  withAttachmentData,
} from './revisions';
import type { Refusal } from './server-api';
import type { Sides } from './sync-context';

// Below this, sending an edit that the server may have costs less than a round trip to ask.
const NOT_WORTH_ASKING_BYTES = 16_000;
const FIRST_BATCH_BYTES = 500_000;
const MAX_DOCUMENTS = 250;

/** One document of the outbox, as it was when it was read. */
interface Edit {
  readonly id: string;
  readonly seq: number;
  readonly leaves: readonly Revision[];
}

/** Uploads the outbox. An edit leaves it only when the server has answered for it. */
export class Pusher {
  /** Rises whenever edits leave the outbox. */
  settlements = 0;
  private batchBytes = FIRST_BATCH_BYTES;
  private ceiling = MAX_BATCH_BYTES;
  private justConfirmed = false;

  constructor(private readonly sides: Sides) {}

  /** `confirmed`: the server has identified the user a moment ago. */
  async push(signal: AbortSignal, { confirmed }: { confirmed: boolean }): Promise<void> {
    const { ledger, context } = this.sides;
    if (await ledger.read((state) => state.outbox.size === 0)) return;
    // Before the outbox is read, so that the edits made meanwhile go along.
    if (!confirmed) await context.server.confirm(signal);
    this.justConfirmed = true;
    const outbox = await ledger.read((state) => [...state.outbox]);
    const count = Math.min(MAX_DOCUMENTS, context.settings.maxBatchSize);
    while (outbox.length > 0) {
      const unknown = await this.withoutKnown(await this.read(outbox.splice(0, count)), signal);
      const edits = await this.withoutDamaged(unknown);
      while (edits.length > 0) await this.upload(takeBatch(edits, sizeOf, this.batchBytes), signal);
    }
  }

  private read(entries: [string, number][]): Promise<Edit[]> {
    return Promise.all(
      entries.map(async ([id, seq]) => {
        const leaves = await readLeaves(this.sides.database, id);
        return { id, seq, leaves: leaves.filter(({ _rev }) => isUploadable(id, _rev)) };
      }),
    );
  }

  private async withoutKnown(edits: Edit[], signal: AbortSignal): Promise<Edit[]> {
    const simple = edits.every(({ leaves }) => leaves.length === 1 && !leaves[0]._damaged);
    if (simple && totalSize(edits) < NOT_WORTH_ASKING_BYTES) return edits;
    const offered = edits.map(({ id, leaves }) => ({ id, revs: leaves.map(({ _rev }) => _rev) }));
    const missing = await this.sides.api.missing(offered, signal);
    const wanted = new Map(missing.map(({ id, revs }) => [id, revs]));
    await this.settle(
      edits.filter(({ id }) => !wanted.has(id)),
      [],
    );
    return edits.flatMap((edit) => {
      const revs = wanted.get(edit.id);
      return revs ? { ...edit, leaves: edit.leaves.filter(({ _rev }) => revs.includes(_rev)) } : [];
    });
  }

  private async withoutDamaged(edits: Edit[]): Promise<Edit[]> {
    const damaged = edits.filter(({ leaves }) => leaves.some(({ _damaged }) => _damaged));
    if (damaged.length === 0) return edits;
    const reason = 'This edit could not be read from the device. If that persists, it is damaged.';
    await this.settle(
      damaged,
      damaged.map(({ id }) => ({ id, reason })),
    );
    return edits.filter((edit) => !damaged.includes(edit));
  }

  private async upload(edits: Edit[], signal: AbortSignal): Promise<void> {
    let outcome: Refusal[] | string;
    try {
      outcome = await this.send(edits, signal);
      // A session that lapsed on the way looks like a refusal, and must not be taken for one.
      if (outcome.length > 0 && !(await this.sides.context.server.identify(signal))) {
        outcome = await this.send(edits, signal);
        const lapsed = outcome.length > 0 && !(await this.sides.context.server.identify(signal));
        if (lapsed) throw new SessionError('sync-failed');
      }
    } catch (error) {
      if (!signal.aborted) await this.stepAside(edits);
      throw error;
    }
    if (typeof outcome !== 'string') {
      this.batchBytes = Math.min(this.batchBytes * 2, this.ceiling);
      await this.settle(edits, outcome);
    } else if (edits.length === 1) {
      await this.settle(edits, [{ id: edits[0].id, reason: outcome }]);
    } else {
      const half = totalSize(edits) / 2;
      this.batchBytes = half;
      this.ceiling = Math.max(half, NOT_WORTH_ASKING_BYTES);
      while (edits.length > 0) await this.upload(takeBatch(edits, sizeOf, half), signal);
    }
  }

  /**
   * The server judges each revision alone. Were it to take the tombstone that closes a conflict and
   * refuse the revision that replaces it, the document would be gone. So such tombstones go second.
   */
  private async send(edits: Edit[], signal: AbortSignal): Promise<Refusal[] | string> {
    const closing = edits.flatMap(({ leaves }) =>
      leaves.every(({ _deleted }) => _deleted) ? [] : leaves.filter(({ _deleted }) => _deleted),
    );
    const first = edits.flatMap(({ leaves }) => leaves).filter((leaf) => !closing.includes(leaf));
    const refusals = await this.sendRevisions(first, signal);
    if (typeof refusals === 'string') return refusals;
    const second = closing.filter(({ _id }) => !refusals.some(({ id }) => id === _id));
    const more = second.length > 0 ? await this.sendRevisions(second, signal) : [];
    return typeof more === 'string' ? more : [...refusals, ...more];
  }

  private async sendRevisions(
    leaves: Revision[],
    signal: AbortSignal,
  ): Promise<Refusal[] | string> {
    const { database, api, context } = this.sides;
    const docs = await Promise.all(leaves.map((leaf) => withAttachmentData(database, leaf)));
    // Another app on the same server can swap the cookie during a long upload.
    if (!this.justConfirmed) await context.server.confirm(signal);
    this.justConfirmed = false;
    return api.bulkDocs(docs, signal);
  }

  /** A batch that fails goes to the back and the next is smaller, so one edit cannot block all. */
  private stepAside(edits: Edit[]): Promise<void> {
    this.batchBytes = Math.max(totalSize(edits) / 2, 1);
    return this.sides.ledger.change(({ outbox }) => {
      for (const { id } of edits) {
        const seq = outbox.get(id);
        if (seq !== undefined && outbox.delete(id)) outbox.set(id, seq);
      }
    });
  }

  private async settle(edits: Edit[], refusals: Refusal[]): Promise<void> {
    const reasons = new Map(refusals.map(({ id, reason }) => [id, reason]));
    await this.sides.ledger.change((state) => {
      this.settlements++;
      for (const { id, seq, leaves } of edits) {
        // Edited again while it was on its way.
        if (state.outbox.get(id) !== seq) continue;
        state.outbox.delete(id);
        const reason = reasons.get(id);
        if (reason === undefined) state.unconfirmed.add(id);
        else state.refused.set(id, { reason, revs: leaves.map(({ _rev }) => _rev) });
        state.moved = true;
      }
    });
    await this.sides.publish();
  }
}

function sizeOf({ leaves }: Edit): number {
  return leaves.reduce((sum, leaf) => sum + JSON.stringify(leaf).length + attachmentSize(leaf), 0);
}

function totalSize(edits: Edit[]): number {
  return edits.reduce((sum, edit) => sum + sizeOf(edit), 0);
}
