import { Alarm } from '../core/time';
import { SessionError, toSessionError } from '../core/problem';
import type { SessionUser } from '../core/session-status';
import { ConnectionState, SyncState } from '../core/states';
import { childOf, ignore, onAbort, unlessAborted } from '../core/abort';
import { Backoff } from '../core/backoff';
import { once } from '../core/once';
import { Doorbell } from './doorbell';
import { connectionAfter, transferProblem } from './failures';
import { discardRefused, retryRefused } from './refused-edits';
import { Replica } from './replica';
import type { SyncContext } from './sync-context';

/** What any tab may ask of the one that syncs. Each is safe to repeat. */
export type SyncCommand =
  | { readonly type: 'sync' | 'scan' | 'wake' }
  | { readonly type: 'retry' | 'discard'; readonly id: string };

export interface LiveContext extends SyncContext {
  confirmed(user: SessionUser): void;
  /** Ends the session if the problem calls for it. */
  failed(problem: SessionError): Promise<void>;
}

interface Waiter {
  resolve(): void;
  reject(problem: SessionError): void;
}

// Logging in again and again would not make the browser keep the cookie.
const COOKIE_BLOCKED_PATIENCE = 10;

/** Syncs whenever either side has changed, and tries again after every failure. */
export class LiveSync {
  private readonly alarm: Alarm;
  private readonly backoff: Backoff;
  private readonly doorbell: Doorbell;
  private readonly replica = once(() => this.openReplica());
  private waiters: Waiter[] = [];
  private round: AbortController | undefined;

  /** `firstWait` resolves with the milliseconds until the first sync. */
  constructor(
    private readonly context: LiveContext,
    private readonly signal: AbortSignal,
    firstWait: Promise<number>,
  ) {
    const { browser, settings } = context;
    this.backoff = new Backoff(settings);
    this.doorbell = new Doorbell(browser, settings);
    // What was under way on the old network would only run into its timeout.
    browser.listen(['online'], () => this.round?.abort(), signal);
    this.alarm = new Alarm(browser, signal).ringOnReturn();
    this.replica().catch(ignore);
    this.loop(firstWait).catch(ignore);
  }

  async run(command: SyncCommand): Promise<void> {
    if (command.type === 'wake') return this.alarm.ring();
    if (command.type === 'sync') {
      this.alarm.ring();
      return new Promise((resolve, reject) => this.waiters.push({ resolve, reject }));
    }
    const replica = await this.replica();
    if (command.type === 'retry') await retryRefused(replica, command.id);
    if (command.type === 'discard') await discardRefused(replica, command.id, this.signal);
    await this.noticeEdits(replica);
  }

  private async openReplica(): Promise<Replica> {
    const replica = await Replica.open(this.context, this.signal);
    await this.noticeEdits(replica);
    const since = await replica.ledger.read((state) => state.scannedSeq);
    let queued = false;
    // Errors show at the next sync, which scans too.
    const feed = replica.database.changes({ since, live: true, return_docs: false });
    feed.on('error', ignore).on('change', () => {
      if (queued) return;
      queued = true;
      replica.ledger
        .read(() => (queued = false))
        .then(() => this.noticeEdits(replica))
        .catch(ignore);
    });
    onAbort(this.signal, () => feed.cancel());
    return replica;
  }

  private async noticeEdits(replica: Replica): Promise<void> {
    await replica.scan();
    const { pendingChanges, problem } = this.context.status();
    // During an outage an edit waits for the retry like all the others.
    if (pendingChanges > 0 && !problem && !this.round) this.alarm.ring();
  }

  private async loop(firstWait: Promise<number>): Promise<void> {
    const { settings } = this.context;
    await this.alarm.wait(await unlessAborted(this.signal, firstWait));
    let pause = settings.liveSyncDelayMs;
    let feed: AbortController | undefined;
    for (;;) {
      const outcome = await this.runRound();
      // Left open until now, since our own upload ends it without the loss of its connection.
      feed?.abort();
      if (outcome instanceof SessionError) {
        const blocked = outcome.code === 'cookie-blocked';
        const wait = blocked ? settings.retryMaxMs * COOKIE_BLOCKED_PATIENCE : this.backoff.next();
        await this.alarm.wait(wait);
      } else if (outcome && this.context.status().pendingChanges === 0) {
        this.backoff.reset();
        feed = childOf(this.signal);
        await this.idle(outcome, pause, feed.signal);
        pause = 0;
      }
      this.signal.throwIfAborted();
    }
  }

  /** An open request outlives the user's password, so the wait also ends for a regular check. */
  private async idle(user: SessionUser, pause: number, signal: AbortSignal): Promise<void> {
    const { browser, settings } = this.context;
    let waiting = true;
    const stopTimer = browser.setTimer(() => {
      const news = this.replica().then((replica) => replica.waitForChange(user, signal));
      this.doorbell.wait(news, signal).then(() => waiting && this.alarm.ring(), ignore);
    }, pause);
    try {
      await this.alarm.wait(pause + settings.recheckMs);
    } finally {
      waiting = false;
      stopTimer();
    }
  }

  /** Gives the user on success, the problem on failure, and nothing when it must start over. */
  private async runRound(): Promise<SessionUser | SessionError | undefined> {
    const round = (this.round = childOf(this.signal));
    const waiters = this.waiters.splice(0);
    this.alarm.clear();
    try {
      const user = await this.syncOnce(waiters.length > 0, round.signal);
      for (const waiter of waiters) waiter.resolve();
      return user;
    } catch (error) {
      if (round.signal.aborted) return void this.waiters.push(...waiters);
      const problem = toSessionError(error, 'sync-failed');
      await this.showFailure(problem, waiters.length > 0);
      for (const waiter of waiters) waiter.reject(problem);
      return problem;
    } finally {
      round.abort();
      this.round = undefined;
    }
  }

  private async syncOnce(asked: boolean, signal: AbortSignal): Promise<SessionUser> {
    const { context } = this;
    const rethrow = (error: unknown): never => {
      throw transferProblem(error);
    };
    const replica = await this.replica().catch(rethrow);
    const scanned = unlessAborted(signal, replica.scan().catch(rethrow));
    // A failure is reported with the edits counted, however quickly it comes.
    const confirmed = context.server.confirm(signal).finally(() => scanned.catch(ignore));
    const [user] = await Promise.all([confirmed, scanned]);
    signal.throwIfAborted();
    context.confirmed(user);
    // A routine check or a retry that may fail alike is no news.
    if (asked || context.status().connection !== ConnectionState.CONNECTED) {
      const started = { sync: SyncState.STARTED, problem: undefined };
      context.report({ connection: ConnectionState.CONNECTED, ...started });
    }
    await replica.sync(user, signal).catch(rethrow);
    context.report({ verifying: false });
    return user;
  }

  private async showFailure(problem: SessionError, asked: boolean): Promise<void> {
    const { context } = this;
    await context.failed(problem);
    const { sync, connection } = context.status();
    const after = connectionAfter(problem);
    const untried = sync === SyncState.UNSYNCED && after === ConnectionState.OFFLINE && !asked;
    context.report({
      problem,
      connection: after ?? connection,
      sync: untried ? sync : SyncState.FAILED,
      progress: undefined,
      verifying: false,
    });
  }
}
