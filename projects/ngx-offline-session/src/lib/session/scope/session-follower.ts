import { inject, Injectable } from '@angular/core';
import { SETTINGS } from '../../core/settings';
import { BROWSER } from '../../core/browser';
import { sleep, withDeadline } from '../../core/time';
import { SignOut } from '../../auth/server/sign-out';
import { LAZY_ENGINE } from '../../angular/lazy-engine';
import { hasCode, SessionError, toSessionError } from '../../core/problem';
import { fromPosted, TabChannel } from '../tabs/tab-channel';
import { ignore, unlessAborted } from '../../core/abort';
import { Inactivity } from './idle-timeout';
import type { Outcome } from './session-scope';
import { Tenures } from './session-scopes';

/** Keeps this tab in the device's session: after a reload, and as other tabs log in and out. */
@Injectable({ providedIn: 'root' })
export class SessionFollower {
  private readonly browser = inject(BROWSER);
  private readonly settings = inject(SETTINGS);
  private readonly tenures = inject(Tenures);
  private readonly channel = inject(TabChannel);
  private readonly inactivity = inject(Inactivity);
  private readonly signOut = inject(SignOut);
  private readonly engine = inject(LAZY_ENGINE);

  /** Resolves once the session from before this page load is restored, or is not. */
  async start(signal: AbortSignal): Promise<void> {
    const { tenures } = this;
    const follow = (): void => void this.follow(signal);
    // Storage and messages travel separately, so either may bring the news first.
    this.browser.listen(['storage', 'visibilitychange'], follow, signal);
    this.channel.listen(signal, (message) => {
      if (message.type === 'changed') follow();
      if (message.type === 'ended') this.onEnded(message.session, message.status);
    });

    const record = tenures.record.get();
    if (!record) return void this.signOut.start();
    if (record.name && this.settings.keepSessionMs > 0) {
      // Guards wait for this. A restore that takes longer goes on, and arrives like a late login.
      const late = (): Error => new SessionError('timeout');
      const { browser, settings } = this;
      return withDeadline(browser, settings.loginTimeoutMs, this.follow(signal), late).catch(
        ignore,
      );
    }
    if (record.name) tenures.lastId = record.id;
    this.endOnceAbandoned(record.id, signal).catch(ignore);
  }

  private async follow(signal: AbortSignal): Promise<void> {
    const { tenures } = this;
    const record = tenures.record.get();
    if (tenures.current && tenures.current.id !== record?.id) tenures.leave();
    if (record) this.signOut.stop();
    if (tenures.current || !record?.name || record.id === tenures.lastId) return;

    const { id, name } = record;
    const expiry = this.inactivity.expiry();
    // Asked before joining, so that this tab does not count itself.
    const others = tenures.countTabs(id).catch(() => 0);
    const tenure = tenures.join(id);
    if (expiry) return tenure.end({ problem: expiry });
    try {
      const resume = async (): Promise<boolean> =>
        (await this.engine()).resume(tenure, name, (await others) > 0);
      if (await unlessAborted(tenure.signal, resume())) return;
      if (!tenure.signal.aborted) tenures.leave();
      this.endOnceAbandoned(id, signal).catch(ignore);
    } catch (error) {
      const problem = toSessionError(error, 'storage');
      if (hasCode(error, 'offline-too-long')) tenure.end({ problem });
      // Perhaps only this page is at fault, so the session stays for other tabs and a reload.
      else if (!tenure.signal.aborted) tenures.leave({ problem });
    }
  }

  private onEnded(id: string, outcome: Outcome): void {
    const { tenures } = this;
    // The record is left alone: this tab's view of it lags, and a newer login may have it by now.
    if (tenures.lastId !== id || (tenures.current && tenures.current.id !== id)) return;
    // The tab that logged out goes first, but may close before the server can be reached.
    if (!tenures.record.get()) void this.signOut.start(this.settings.retryMinMs);
    tenures.leave({ ...outcome, problem: fromPosted(outcome.problem) });
  }

  /** A session that no tab is in and that cannot be restored would leave its cookie behind. */
  private async endOnceAbandoned(id: string, signal: AbortSignal): Promise<void> {
    const { tenures } = this;
    const unchanged = (): boolean => !tenures.current && tenures.record.get()?.id === id;
    while (unchanged()) {
      if ((await tenures.countTabs(id)) === 0 && unchanged()) return tenures.end();
      await sleep(this.browser, this.settings.tabTimeoutMs, signal);
    }
  }
}
