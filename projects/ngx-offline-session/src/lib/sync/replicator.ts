import { once } from '../core/once';
import { SessionError } from '../core/problem';
import type { SessionUser } from '../core/session-status';
import { type FirstWait, LiveSync } from './live-sync';
import { syncForLogin } from './login-sync';
import { discardRefused, retryRefused } from './refused-edits';
import { openContext, type ReplicatorOptions } from './replication-context';
import { SyncRounds } from './sync-rounds';

/** What any tab may ask of the one that syncs. Each is safe to repeat. */
export type SyncCommand =
  | { readonly type: 'sync' | 'scan' | 'wake' }
  | { readonly type: 'retry' | 'discard'; readonly id: string };

/**
 * Keeps one local database and one database on the server in sync, until its signal aborts.
 * It tells what happens through `SyncEvent`s, and knows nothing of the session's status.
 */
export class Replicator {
  private readonly rounds = once(
    async () => new SyncRounds(await openContext(this.options, this.signal)),
  );
  private live: LiveSync | undefined;

  constructor(
    private readonly options: ReplicatorOptions,
    private readonly signal: AbortSignal,
  ) {}

  /** Syncs once, and rejects if that fails. The server must have confirmed `user` just now. */
  async syncForLogin(user: SessionUser): Promise<void> {
    await syncForLogin(await this.rounds(), user, this.signal);
  }

  /** Counts edits from now on, and syncs once `firstWait` has passed. */
  startLive(firstWait: Promise<FirstWait>): void {
    this.live ??= new LiveSync(this.options, this.rounds, this.signal, firstWait);
  }

  /** Call `startLive` first. */
  async run(command: SyncCommand): Promise<void> {
    const { live } = this;
    if (!live) throw new SessionError('logged-out');
    if (command.type === 'wake') return live.wake();
    if (command.type === 'sync') return live.syncNow();
    const rounds = await this.rounds();
    if (command.type === 'retry') await retryRefused(rounds.context, command.id);
    if (command.type === 'discard') await discardRefused(rounds.context, command.id, this.signal);
    await live.noticeEdits(rounds);
    // The edit may have been all that kept its document on the device.
    if (command.type === 'discard' && this.options.settings.removeUnmatched) live.wake();
  }
}
