import type { SignOut } from '../../auth/server/sign-out';
import { onAbort } from '../../core/abort';
import type { Environment } from '../../core/environment';
import { randomHex } from '../../core/hex';
import { SessionError, toSessionError } from '../../core/problem';
import { StoredValue } from '../../core/stored-value';
import type { Outcome } from '../status/status-event';
import type { StatusStore } from '../status/status-store';
import { type TabChannel, toPostable } from '../tabs/tab-channel';
import type { SessionScope } from './session-scope';

/** Starts and ends session scopes. A device has one at a time, however many tabs are open. */
export class SessionScopes {
  /** The device's scope, as all tabs see it. It has a name once the user is logged in. */
  readonly record: StoredValue<{ readonly id: string; readonly name?: string }>;
  /** The scope that this tab joined last. The tab never joins the same one twice. */
  lastId: string | undefined;
  private joined: { scope: SessionScope; controller: AbortController } | undefined;

  constructor(
    private readonly env: Environment,
    private readonly store: StatusStore,
    private readonly channel: TabChannel,
    private readonly signOut: SignOut,
  ) {
    this.record = new StoredValue(
      env,
      'session',
      ({ id, name = '' }) => typeof id === 'string' && typeof name === 'string',
    );
  }

  get current(): SessionScope | undefined {
    return this.joined?.scope;
  }

  /** Starts the scope of a new login, which ends the previous one in all tabs. */
  start(): SessionScope {
    const id = randomHex();
    this.record.set({ id });
    this.channel.post({ session: id, type: 'changed' });
    return this.join(id);
  }

  join(id: string): SessionScope {
    const controller = new AbortController();
    const scope = this.create(id, controller.signal);
    this.store.batch(() => {
      this.leave();
      this.signOut.stop();
      this.joined = { scope, controller };
      this.lastId = id;
    });
    const hold = (): Promise<void> => new Promise((release) => onAbort(scope.signal, release));
    const locked = this.env.browser
      .locks()
      .request(this.presenceLock(id), { mode: 'shared' }, hold);
    locked.catch(this.env.log.failure('take the presence lock'));
    return scope;
  }

  /** Ends the device's session in all tabs. Resolves after the first try to sign out. */
  end(outcome: Outcome = {}): Promise<void> {
    const session = this.record.get()?.id;
    const { login, connection, sync, problem } = outcome;
    const status = { login, connection, sync, problem: toPostable(problem) };
    let signedOut!: Promise<void>;
    this.store.batch(() => {
      this.record.remove();
      if (session) this.channel.post({ session, type: 'ended', status });
      this.leave(outcome);
      signedOut = this.signOut.start();
    });
    return signedOut;
  }

  /** Ends the session in this tab. Every way in which a session can end leads to this method. */
  leave(outcome: Outcome = {}): void {
    this.store.batch(() => {
      const { joined } = this;
      this.joined = undefined;
      joined?.controller.abort(toSessionError(outcome.problem, 'logged-out'));
      this.store.dispatch({ type: 'session-ended', outcome });
    });
  }

  /** How many tabs are in that scope. Locks are counted, because a frozen tab cannot answer. */
  async countTabs(id: string): Promise<number> {
    const { held = [] } = await this.env.browser.locks().query();
    return held.filter(({ name }) => name === this.presenceLock(id)).length;
  }

  private create(id: string, signal: AbortSignal): SessionScope {
    const isCurrent = (): boolean => {
      if (!signal.aborted && this.record.get()?.id !== id) this.leave();
      return !signal.aborted;
    };
    return {
      id,
      signal,
      status: () => this.store.value,
      dispatch: (event) => signal.aborted || this.store.dispatch(event),
      batch: (changes) => this.store.batch(changes),
      assertCurrent: () => {
        if (!isCurrent()) throw new SessionError('logged-out');
      },
      share: (name) => {
        if (!isCurrent()) return;
        this.record.set({ id, name });
        this.channel.post({ session: id, type: 'changed' });
      },
      end: (outcome) => isCurrent() && this.end(outcome),
    };
  }

  private presenceLock(id: string): string {
    return `${this.env.prefix}present/${id}`;
  }
}
