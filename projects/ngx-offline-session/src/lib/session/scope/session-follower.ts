import type { SignOut } from '../../auth/server/sign-out';
import { unlessAborted } from '../../core/abort';
import type { Environment } from '../../core/environment';
import { hasCode, toSessionError } from '../../core/problem';
import { sleep, withDeadline } from '../../core/time';
import type { Outcome } from '../status/status-event';
import { fromPosted, type TabChannel } from '../tabs/tab-channel';
import type { IdleTimeout } from './idle-timeout';
import type { SessionScope } from './session-scope';
import type { SessionScopes } from './session-scopes';

/** Opens the session that another page has started, and tells whether it could. */
type Resume = (scope: SessionScope, name: string, hasOtherTabs: boolean) => Promise<boolean>;

/** Keeps this tab in the device's session: after a reload, and as other tabs log in and out. */
export class SessionFollower {
  constructor(
    private readonly env: Environment,
    private readonly scopes: SessionScopes,
    private readonly channel: TabChannel,
    private readonly idleTimeout: IdleTimeout,
    private readonly signOut: SignOut,
    private readonly resume: Resume,
  ) {}

  /** Resolves once it is known whether the session from before this page load goes on. */
  async start(signal: AbortSignal): Promise<void> {
    const { browser, settings, log } = this.env;
    const follow = (): void => void this.follow(signal);
    // A change of localStorage and a tab's message can arrive in either order.
    browser.listen(['storage', 'visibilitychange'], follow, signal);
    this.channel.listen(signal, (message) => {
      if (message.type === 'changed') follow();
      if (message.type === 'ended') this.onEnded(message.session, message.status);
    });

    const record = this.scopes.record.get();
    if (!record) return void this.signOut.start();
    if (record.name && settings.keepSessionMs > 0) {
      // Guards wait for this promise, so it has a deadline. A slower restore still finishes later.
      const restored = withDeadline(browser, settings.loginTimeoutMs, this.follow(signal));
      return restored.catch(log.failure('restore the session'));
    }
    if (record.name) this.scopes.lastId = record.id;
    void this.endOnceAbandoned(record.id, signal);
  }

  private async follow(signal: AbortSignal): Promise<void> {
    const { scopes } = this;
    const record = scopes.record.get();
    if (scopes.current && scopes.current.id !== record?.id) scopes.leave();
    if (record) this.signOut.stop();
    if (scopes.current || !record?.name || record.id === scopes.lastId) return;

    const { id, name } = record;
    const expiry = this.idleTimeout.expiry();
    // The tabs are counted before joining, so that this tab does not count itself.
    const others = scopes.countTabs(id).catch(this.env.log.failure('count the tabs'));
    const scope = scopes.join(id);
    if (expiry) return scope.end({ problem: expiry });
    try {
      const resumed = others.then((count) => this.resume(scope, name, !!count));
      if (await unlessAborted(scope.signal, resumed)) return;
      if (!scope.signal.aborted) scopes.leave();
      void this.endOnceAbandoned(id, signal);
    } catch (error) {
      const problem = toSessionError(error, 'storage');
      if (hasCode(error, 'offline-too-long')) scope.end({ problem });
      // The fault may be this page's alone, so the session stays for other tabs and for a reload.
      else if (!scope.signal.aborted) scopes.leave({ problem });
    }
  }

  private onEnded(id: string, outcome: Outcome): void {
    const { scopes } = this;
    // The record is not removed here, because it may belong to a newer login by now.
    if (scopes.lastId !== id || (scopes.current && scopes.current.id !== id)) return;
    // The tab that logged out signs out first. This tab follows later, in case that one closes.
    if (!scopes.record.get()) void this.signOut.start(this.env.settings.retryMinMs);
    scopes.leave({ ...outcome, problem: fromPosted(outcome.problem) });
  }

  /** Ends a session that cannot be restored once no tab is in it, so that its cookie is cleared. */
  private async endOnceAbandoned(id: string, signal: AbortSignal): Promise<void> {
    const { scopes, env } = this;
    const unchanged = (): boolean => !scopes.current && scopes.record.get()?.id === id;
    try {
      while (unchanged()) {
        if ((await scopes.countTabs(id)) === 0 && unchanged()) return await scopes.end();
        await sleep(env.browser, env.settings.tabTimeoutMs, signal);
      }
    } catch (error) {
      env.log.failure('end an abandoned session', signal)(error);
    }
  }
}
