import { inject, Injectable } from '@angular/core';
import { STORAGE_PREFIX } from '../../core/environment';
import { LocalSessionService } from '../../angular/local-session.service';
import { BROWSER } from '../../core/browser';
import { StoredValue } from '../../core/stored-value';
import { RemoteSessionService } from '../../angular/remote-session.service';
import { SignOut } from '../../auth/server/sign-out';
import { SessionError, toSessionError } from '../../core/problem';
import { INITIAL_STATUS } from '../../core/session-status';
import { StatusStore } from '../status/status-store';
import { TabChannel, toPostable } from '../tabs/tab-channel';
import { ignore, onAbort } from '../../core/abort';
import { randomHex } from '../../core/hex';
import type { Outcome, Tenure } from './session-scope';

/** Which login holds the device. It has a name once the user is logged in. */
export interface SessionRecord {
  readonly id: string;
  readonly name?: string;
}

/** Starts and ends tenures. A device has one at a time, whatever the number of tabs. */
@Injectable({ providedIn: 'root' })
export class Tenures {
  private readonly browser = inject(BROWSER);
  private readonly prefix = inject(STORAGE_PREFIX);
  private readonly store = inject(StatusStore);
  private readonly local = inject(LocalSessionService);
  private readonly remote = inject(RemoteSessionService);
  private readonly signOut = inject(SignOut);
  private readonly channel = inject(TabChannel);
  private held: { tenure: Tenure; controller: AbortController } | undefined;

  readonly record = new StoredValue<SessionRecord>(
    this.browser,
    `${this.prefix}session`,
    ({ id, name = '' }) => typeof id === 'string' && typeof name === 'string',
  );
  /** The latest that this tab has joined, which it does not join again. */
  lastId: string | undefined;

  get current(): Tenure | undefined {
    return this.held?.tenure;
  }

  /** Takes the device for a new login, which ends the one before in all tabs. */
  claim(): Tenure {
    const id = randomHex();
    this.record.set({ id });
    this.channel.post({ session: id, type: 'changed' });
    return this.join(id);
  }

  join(id: string): Tenure {
    const controller = new AbortController();
    const tenure = this.create(id, controller.signal);
    this.store.batch(() => {
      this.leave();
      this.signOut.stop();
      this.held = { tenure, controller };
      this.lastId = id;
    });
    const hold = (): Promise<void> => new Promise((release) => onAbort(tenure.signal, release));
    this.browser.locks().request(this.presenceLock(id), { mode: 'shared' }, hold).catch(ignore);
    return tenure;
  }

  /** Ends the device's tenure in all tabs. Resolves after the first try to sign out. */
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

  /** Closes the session in this tab alone. */
  leave({ login, connection, sync = INITIAL_STATUS.sync, problem }: Outcome = {}): void {
    this.store.batch(() => {
      const { held } = this;
      const { persistentStorage } = this.store.value;
      this.held = undefined;
      held?.controller.abort(toSessionError(problem, 'logged-out'));
      this.store.update({ ...INITIAL_STATUS, sync, problem, persistentStorage });
      this.local.close(login);
      this.remote.close(connection);
    });
  }

  /** How many tabs are in that tenure, frozen ones included. */
  async countTabs(id: string): Promise<number> {
    const { held = [] } = await this.browser.locks().query();
    return held.filter(({ name }) => name === this.presenceLock(id)).length;
  }

  private create(id: string, signal: AbortSignal): Tenure {
    const isCurrent = (): boolean => {
      if (!signal.aborted && this.record.get()?.id !== id) this.leave();
      return !signal.aborted;
    };
    return {
      id,
      signal,
      report: (patch) => signal.aborted || this.store.update(patch),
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
    return `${this.prefix}present/${id}`;
  }
}
