import { SessionError } from '../core/problem';
import { type Revision, revsOf } from '../core/revision';
import type { DocumentError, UploadReply } from '../couch/replication-api';
import { withAttachmentData } from '../storage/revisions';
import { takeBatch } from './batch-size';
import { describeFailure, halves, isolateFailures } from './isolate-failures';
import { missingOnServer } from './missing-on-server';
import { type Edit, findDefect, readEdit, settle, totalBytes } from './outbox';
import type { PullScope } from './pull-scope';
import type { ReplicationContext } from './replication-context';
import { withoutSharedHistory } from './shared-history';
import { separateIfDifferent } from './shared-revision-ids';
import { editsToTry } from './sync-state';

// Below this, sending an edit that the server may have costs less than a round trip to ask.
const NOT_WORTH_ASKING_BYTES = 16_000;
const MAX_DOCUMENTS = 250;

export interface PushPlan {
  readonly scope: PullScope;
  /** The server has identified the user a moment ago. */
  readonly confirmed: boolean;
  /** Whether to include the edits whose upload has failed before. */
  readonly retryFailed: boolean;
}

/** Uploads the outbox. An edit leaves it only when the server has answered for it. */
export class Pusher {
  /** Rises whenever edits may have left the outbox. */
  settlements = 0;
  private justConfirmed = false;

  constructor(private readonly context: ReplicationContext) {}

  async push({ scope, confirmed, retryFailed }: PushPlan, signal: AbortSignal): Promise<void> {
    const { context } = this;
    const waiting = (): Promise<[string, number][]> =>
      context.store.read((state) => (retryFailed ? [...state.outbox] : editsToTry(state)));
    if ((await waiting()).length === 0) return;
    // Before the outbox is read again, so that the edits made meanwhile go along.
    if (!confirmed) await context.server.confirm(signal);
    this.justConfirmed = true;
    const count = Math.min(MAX_DOCUMENTS, context.settings.maxBatchSize);
    for (const outbox = await waiting(); outbox.length > 0;) {
      const read = await Promise.all(outbox.splice(0, count).map((one) => readEdit(context, one)));
      if (scope.filter) await this.watch(read);
      const sendable = await this.withoutDefective(await this.withoutKnown(read, signal));
      const edits = await withoutSharedHistory(context, sendable, signal);
      while (edits.length > 0) {
        const limit = context.link.uploadBytes.value;
        await this.uploadBatch(
          takeBatch(edits, ({ bytes }) => bytes, limit),
          signal,
        );
      }
    }
  }

  /** Before the upload, so that no pull can pass its change on the server without asking for it. */
  private watch(edits: readonly Edit[]): Promise<void> {
    return this.context.store.change(({ watched }) => {
      for (const { id, leaves } of edits) {
        watched.delete(id);
        watched.set(id, revsOf(leaves));
      }
    });
  }

  private async withoutKnown(edits: Edit[], signal: AbortSignal): Promise<Edit[]> {
    const isSimple = ({ leaves }: Edit): boolean =>
      leaves.length === 1 && !leaves[0]._damaged && !leaves[0]._attachments;
    if (edits.every(isSimple) && totalBytes(edits) < NOT_WORTH_ASKING_BYTES) return edits;
    const offered = edits.map(({ id, leaves }) => ({ id, revs: revsOf(leaves) }));
    const missing = await missingOnServer(this.context, offered, signal);
    const wanted = new Map(missing.map(({ id, revs }) => [id, revs]));
    const isWanted = ({ _id, _rev }: Revision): boolean => !!wanted.get(_id)?.includes(_rev);
    for (const leaf of edits.flatMap(({ leaves }) => leaves)) {
      if (!isWanted(leaf)) await separateIfDifferent(this.context, leaf, signal);
    }
    const known = edits.filter(({ id }) => !wanted.has(id));
    if (known.length > 0) await this.settle(known, []);
    return edits
      .filter(({ id }) => wanted.has(id))
      .map((edit) => ({ ...edit, leaves: edit.leaves.filter(isWanted) }));
  }

  private async withoutDefective(edits: Edit[]): Promise<Edit[]> {
    const defects = edits.map(findDefect);
    const defective = edits.filter((_, index) => defects[index]);
    if (defective.length > 0)
      await this.settle(
        defective,
        defects.flatMap((defect) => defect ?? []),
      );
    return edits.filter((_, index) => !defects[index]);
  }

  private uploadBatch(batch: Edit[], signal: AbortSignal): Promise<void> {
    const { api, link } = this.context;
    return isolateFailures(batch, {
      send: (edits) => this.upload(edits, signal),
      sendEmpty: () => api.bulkDocs([], signal),
      batchFailed: () => link.uploadBytes.failed(totalBytes(batch)),
      documentFailed: (edit, problem) =>
        this.settle([edit], [{ id: edit.id, reason: describeFailure(problem), temporary: true }]),
    });
  }

  private async upload(edits: Edit[], signal: AbortSignal): Promise<void> {
    const { browser, link } = this.context;
    const bytes = totalBytes(edits);
    const started = browser.now();
    const reply = await this.sendAsUser(edits, signal);
    if ('errors' in reply) {
      link.uploadBytes.succeeded({ amount: bytes, bytes, ms: browser.now() - started });
      await this.settle(edits, reply.errors);
    } else if (edits.length === 1) {
      await this.settle(edits, [{ id: edits[0].id, reason: reply.refusedAll }]);
    } else {
      if (reply.tooLarge) link.uploadBytes.failed(bytes);
      for (const half of halves(edits)) await this.upload(half, signal);
    }
  }

  /** A login that expires on the way looks like a refusal, and must not be taken for one. */
  private async sendAsUser(edits: Edit[], signal: AbortSignal): Promise<UploadReply> {
    for (let tries = 0; tries < 2; tries++) {
      const reply = await this.send(edits, signal);
      if ('errors' in reply && reply.errors.length === 0) return reply;
      this.justConfirmed = !!(await this.context.server.identify(signal));
      if (this.justConfirmed) return reply;
    }
    throw new SessionError('sync-failed');
  }

  /**
   * The server judges each revision alone. If it took the tombstone that closes a conflict and
   * refused the revision that replaces it, the document would be gone. So such tombstones go second.
   */
  private async send(edits: Edit[], signal: AbortSignal): Promise<UploadReply> {
    const closing = edits.flatMap(({ leaves }) =>
      leaves.every(({ _deleted }) => _deleted) ? [] : leaves.filter(({ _deleted }) => _deleted),
    );
    const first = edits.flatMap(({ leaves }) => leaves).filter((leaf) => !closing.includes(leaf));
    const reply = await this.sendRevisions(first, signal);
    if (!('errors' in reply)) return reply;
    const second = closing.filter(({ _id }) => !reply.errors.some(({ id }) => id === _id));
    if (second.length === 0) return reply;
    const more = await this.sendRevisions(second, signal);
    return 'errors' in more ? { errors: [...reply.errors, ...more.errors] } : more;
  }

  private async sendRevisions(leaves: Revision[], signal: AbortSignal): Promise<UploadReply> {
    const { database, api, server } = this.context;
    const unreadable: DocumentError[] = [];
    const read = leaves.map((leaf) =>
      withAttachmentData(database, leaf).catch((error: unknown) => {
        unreadable.push({ id: leaf._id, reason: describeFailure(error), temporary: true });
        return [];
      }),
    );
    const docs = (await Promise.all(read)).flat();
    // Another app on the same server can swap the cookie during a long upload.
    if (!this.justConfirmed) await server.confirm(signal);
    this.justConfirmed = false;
    const reply = await api.bulkDocs(docs, signal);
    return 'errors' in reply ? { errors: [...reply.errors, ...unreadable] } : reply;
  }

  private settle(edits: readonly Edit[], errors: readonly DocumentError[]): Promise<void> {
    // Counted before and after, so that a check that overlaps this in any way notices it.
    this.settlements++;
    return settle(this.context, edits, errors).finally(() => this.settlements++);
  }
}
