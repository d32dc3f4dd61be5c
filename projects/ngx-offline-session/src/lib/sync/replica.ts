import { hasFirstSync, markFirstSync } from '../storage/first-sync-marker';
import { withDeadline } from '../core/time';
import type { SessionUser } from '../core/session-status';
import { SyncState } from '../core/states';
import { childOf, ignore, onAbort, unlessAborted } from '../core/abort';
import { resolveConflict } from './conflicts';
import { Ledger } from './ledger';
import { scan, summarize } from './local-changes';
import { PromptUploads } from './prompt-uploads';
import { type PullScope, pullScope } from './pull-scope';
import { intoUnused, intoUsed } from './pull-strategy';
import { Puller } from './puller';
import { Pusher } from './pusher';
import { ServerApi } from './server-api';
import { ServerMark } from './server-mark';
import { leaveStockCheckpoints } from './stock-checkpoints';
import type { Sides, SyncContext } from './sync-context';

/** The device's copy of the database, and one sync of it with the server. */
export class Replica implements Sides {
  readonly ledger: Ledger;
  readonly api: ServerApi;
  private readonly puller: Puller;
  private readonly pusher = new Pusher(this);
  private readonly mark = new ServerMark(this, this.pusher);
  private readonly promptUploads = new PromptUploads(this.pusher);
  private readonly offeredConflicts = new Map<string, number>();
  private pulled: PullScope | undefined;
  private noted: { seq: number | undefined } | undefined;

  private constructor(
    readonly context: SyncContext,
    readonly database: PouchDB.Database,
  ) {
    this.ledger = new Ledger(database);
    this.api = new ServerApi(context.server, context.settings.silenceTimeoutMs);
    this.puller = new Puller(this);
  }

  /** It has a handle of its own, which closes with the signal and which the app cannot close. */
  static async open(context: SyncContext, signal: AbortSignal): Promise<Replica> {
    const database = await context.unlocked.open();
    onAbort(signal, () => void database.close().catch(ignore));
    return new Replica(context, database);
  }

  /** The sync that a login waits for. The server must have confirmed `user` just now. */
  async syncForLogin(user: SessionUser, signal: AbortSignal): Promise<void> {
    if (await hasFirstSync(this.database)) return this.sync(user, signal);
    const scope = pullScope(this.context, user);
    const both = childOf(signal);
    const pull = (): Promise<void> => this.puller.pull(intoUnused(this), scope, both.signal);
    try {
      const [, rewound] = await Promise.all([pull(), this.mark.update(both.signal)]);
      if (rewound) {
        await this.ledger.change((state) => state.checkpoints.clear());
        await pull();
      }
    } finally {
      both.abort();
    }
    await this.ledger.change((state) => {
      // The mark was written beside the download, so it does not vouch for all of it yet.
      state.moved = true;
      state.firstSyncSeq = state.scannedSeq;
    });
    await this.finish(signal, () => markFirstSync(this.database));
  }

  /** Uploads, then downloads. The server must have confirmed `user` just now. */
  async sync(user: SessionUser, signal: AbortSignal): Promise<void> {
    const scope = (this.pulled = pullScope(this.context, user));
    let rewound: boolean;
    let confirmed = true;
    do {
      await this.scan();
      await this.uploadAndRecheck(scope, signal, confirmed);
      rewound = await this.promptUploads.during(signal, () => this.download(scope, signal));
      confirmed = false;
    } while (rewound || (await this.resolveConflicts(signal)));
    await this.finish(signal);
  }

  /** Watches what was last pulled. A `pull` that reads the clock would never have a checkpoint. */
  async waitForChange(user: SessionUser, signal: AbortSignal): Promise<boolean> {
    const { key, filter } = this.pulled ?? pullScope(this.context, user);
    const since = await this.ledger.read((state) => state.checkpoints.get(key) ?? 0);
    return this.api.waitForChange(since, filter, signal);
  }

  /** Takes note of local edits. */
  async scan(): Promise<void> {
    await this.ledger.change((state) => scan(this.database, state));
    this.promptUploads.start();
    await this.publish();
  }

  async publish(): Promise<void> {
    const summary = await this.ledger.read(summarize);
    const outdated =
      summary.pendingChanges > 0 && this.context.status().sync === SyncState.COMPLETED;
    this.context.report(outdated ? { ...summary, sync: SyncState.STARTED } : summary);
  }

  /** Side by side, so that a new edit does not wait for the check of older ones. */
  private async uploadAndRecheck(
    scope: PullScope,
    signal: AbortSignal,
    confirmed: boolean,
  ): Promise<void> {
    const recheck = this.mark.recheck(signal);
    const ended = recheck.catch(ignore);
    await this.upload(scope, signal, confirmed).finally(() => ended);
    await recheck;
    await this.upload(scope, signal, false);
  }

  private async upload(scope: PullScope, signal: AbortSignal, confirmed: boolean): Promise<void> {
    try {
      await this.pusher.push(signal, { confirmed });
    } catch (error) {
      // An upload that keeps failing is no reason to go without the server's changes.
      const confirmed = await this.context.server.identify(signal).catch(ignore);
      if (confirmed) await this.puller.pull(intoUsed(this), scope, signal).catch(ignore);
      throw error;
    }
  }

  /** `true` if the server turns out to have been rewound. */
  private async download(scope: PullScope, signal: AbortSignal): Promise<boolean> {
    await this.puller.pull(intoUsed(this), scope, signal);
    const rewound = await this.mark.update(signal);
    // Documents can now be unsent without having changed.
    if (rewound) await this.noteSettled(undefined);
    else await leaveStockCheckpoints(this, scope, signal).catch(ignore);
    return rewound;
  }

  private async noteSettled(seq: number | undefined): Promise<void> {
    if (!this.noted || this.noted.seq !== seq) await this.context.settled(seq);
    this.noted = { seq };
  }

  /** Tells whether the app's resolver has made edits. It sees each state of a conflict once. */
  private async resolveConflicts(signal: AbortSignal): Promise<boolean> {
    const { browser, settings } = this.context;
    const resolver = settings.resolveConflict;
    if (!resolver) return false;
    let resolved = false;
    for (const [id, seq] of await this.ledger.read((state) => [...state.conflicts])) {
      if (this.offeredConflicts.get(id) === seq) continue;
      this.offeredConflicts.set(id, seq);
      const work = unlessAborted(signal, resolveConflict(this.database, id, resolver));
      const stuck = (): Error => new Error(`resolveConflict did not settle for "${id}".`);
      try {
        resolved =
          (await withDeadline(browser, settings.silenceTimeoutMs, work, stuck)) || resolved;
      } catch (error) {
        signal.throwIfAborted();
        this.context.appError(error);
      }
    }
    return resolved;
  }

  private async finish(signal: AbortSignal, commit?: () => Promise<void>): Promise<void> {
    const { context, database } = this;
    await context.unlocked.afterSync?.({ server: context.server, signal });
    this.api.resetPatience();
    const settledSeq = await this.ledger.change(async (state) => {
      await scan(database, state);
      state.lastSyncedAt = context.browser.now();
      return state.outbox.size + state.refused.size === 0 ? state.scannedSeq : undefined;
    });
    await this.noteSettled(settledSeq);
    await commit?.();
    const summary = await this.ledger.read(summarize);
    signal.throwIfAborted();
    const sync = summary.pendingChanges > 0 ? SyncState.STARTED : SyncState.COMPLETED;
    context.report({ ...summary, sync, progress: undefined, problem: undefined });
  }
}
