import { every } from '../core/time';
import type { SessionError } from '../core/problem';
import { deviceProblem } from '../sync/failures';
import type { SessionStatus } from '../core/session-status';
import type { FirstWait } from '../sync/live-sync';
import type { ReplicatorOptions } from '../sync/replication-context';
import { Replicator, type SyncCommand } from '../sync/replicator';
import { onAbort } from '../core/abort';
import { randomHex } from '../core/hex';
import { Election } from './election';
import { fromPosted, type TabChannel, type TabMessage, toPostable } from './tab-channel';

export interface LiveContext extends ReplicatorOptions {
  status(): SessionStatus;
  report(patch: Partial<SessionStatus>): void;
}

interface Session {
  readonly id: string;
  readonly lock: string;
  readonly signal: AbortSignal;
  readonly channel: TabChannel;
}

interface Request {
  readonly command: SyncCommand;
  settle(problem: SessionError | undefined): void;
}

const PINGS_PER_TIMEOUT = 2;

/**
 * One tab runs the live sync and tells the others its status. They send it their commands, and
 * take over when it stops answering or is hidden while they are in use.
 */
export class SharedSync {
  private readonly election: Election;
  private readonly requests = new Map<string, Request>();
  private leading: { live: Replicator; signal: AbortSignal } | undefined;
  private term: string | undefined;
  private unansweredPings = 0;

  constructor(
    private readonly context: LiveContext,
    private readonly session: Session,
    private firstWait: Promise<FirstWait>,
  ) {
    const { browser, settings } = context;
    const { signal, channel, lock } = session;
    this.election = new Election(browser, lock, signal, (term) => this.lead(term));
    channel.listen(signal, (message) => message.session === session.id && this.receive(message));
    every(browser, settings.tabTimeoutMs / PINGS_PER_TIMEOUT, signal, () => this.checkLeader());
    browser.listen(['visibilitychange'], () => this.ping(), signal);
    this.ping();
  }

  /** Runs the command in whichever tab leads, again if the lead changes before it is done. */
  run(command: SyncCommand): Promise<void> {
    return new Promise((resolve, reject) => {
      const ticket = randomHex();
      const detach = onAbort(this.session.signal, () => reject(this.session.signal.reason));
      const settle = (problem: SessionError | undefined): void => {
        detach();
        this.requests.delete(ticket);
        if (problem) reject(problem);
        else resolve();
      };
      if (this.session.signal.aborted) return;
      this.requests.set(ticket, { command, settle });
      this.dispatch(ticket, { command, settle });
    });
  }

  private dispatch(ticket: string, { command, settle }: Request): void {
    if (this.leading) this.execute(command, settle);
    else this.session.channel.post({ session: this.session.id, type: 'command', ticket, command });
  }

  private execute(command: SyncCommand, settle: Request['settle']): void {
    const leading = this.leading;
    leading?.live.run(command).then(
      () => settle(undefined),
      (error: unknown) => leading.signal.aborted || settle(deviceProblem(error)),
    );
  }

  private lead(signal: AbortSignal): void {
    const emit: LiveContext['emit'] = async (event) => {
      if (signal.aborted) return;
      const before = this.context.status();
      const handled = this.context.emit(event);
      if (event.type === 'sync-failed') await handled;
      if (this.context.status() !== before) this.announce();
    };
    const live = new Replicator({ ...this.context, emit }, signal);
    live.startLive(this.firstWait);
    this.firstWait = Promise.resolve({ ms: 0 });
    this.leading = { live, signal };
    onAbort(signal, () => (this.leading = undefined));
    this.startTerm(randomHex());
    this.announce();
  }

  private startTerm(term: string): void {
    this.unansweredPings = 0;
    if (term === this.term) return;
    this.term = term;
    for (const [ticket, request] of this.requests) this.dispatch(ticket, request);
  }

  private announce(): void {
    if (!this.leading || !this.term) return;
    const status = this.context.status();
    this.session.channel.post({
      session: this.session.id,
      type: 'status',
      term: this.term,
      visible: this.context.browser.isVisible(),
      status: { ...status, problem: toPostable(status.problem) },
    });
  }

  private ping(): void {
    if (!this.leading) this.session.channel.post({ session: this.session.id, type: 'ping' });
  }

  private checkLeader(): void {
    if (this.leading) return;
    if (this.unansweredPings++ < PINGS_PER_TIMEOUT) return this.ping();
    this.unansweredPings = 0;
    this.election.seize();
  }

  private receive(message: TabMessage): void {
    const { session, context } = this;
    if (message.type === 'ping') this.announce();
    if (message.type === 'done')
      this.requests.get(message.ticket)?.settle(fromPosted(message.problem));
    if (message.type === 'command') {
      const reply = { session: session.id, type: 'done', ticket: message.ticket } as const;
      this.execute(message.command, (problem) =>
        session.channel.post({ ...reply, problem: toPostable(problem) }),
      );
    }
    if (message.type === 'status' && !this.leading) {
      this.startTerm(message.term);
      const { status } = message;
      const { login, persistentStorage } = context.status();
      context.report({ ...status, login, persistentStorage, problem: fromPosted(status.problem) });
      // Browsers slow a hidden tab's timers to one a minute.
      if (!message.visible && context.browser.isVisible()) this.election.seize();
    }
  }
}
