import { DestroyRef, inject, Injectable } from '@angular/core';
import { STORAGE_PREFIX } from '../config/storage-prefix';
import { BROWSER } from '../core/browser';
import { type SessionProblem, SessionError } from '../core/problem';
import type { SessionStatus } from '../core/session-status';
import type { SyncCommand } from '../sync/replicator';
import { onAbort } from '../core/abort';

/** Each message names the session that it is about. */
export type TabMessage = { readonly session: string } & (
  | { readonly type: 'changed' | 'ping' | 'ask-secrets' }
  | { readonly type: 'ended'; readonly status: Partial<SessionStatus> }
  | { readonly type: 'secrets'; readonly password?: string; readonly key?: CryptoKey }
  | { readonly type: 'new-password'; readonly password: string }
  | {
      readonly type: 'status';
      readonly term: string;
      readonly visible: boolean;
      readonly status: SessionStatus;
    }
  | { readonly type: 'command'; readonly ticket: string; readonly command: SyncCommand }
  | { readonly type: 'done'; readonly ticket: string; readonly problem?: SessionProblem }
);

/** Messages between this app's tabs. They pass through memory only. */
@Injectable({ providedIn: 'root' })
export class TabChannel {
  private readonly browser = inject(BROWSER);
  private readonly name = `${inject(STORAGE_PREFIX)}tabs/1`;
  private channel: BroadcastChannel | undefined;
  private closed = false;

  constructor() {
    inject(DestroyRef).onDestroy(() => {
      this.closed = true;
      this.channel?.close();
    });
  }

  post(message: TabMessage): void {
    this.open()?.postMessage(message);
  }

  listen(signal: AbortSignal, listener: (message: TabMessage) => void): void {
    const channel = this.open();
    const onMessage = ({ data }: MessageEvent<TabMessage>): void => listener(data);
    channel?.addEventListener('message', onMessage);
    onAbort(signal, () => channel?.removeEventListener('message', onMessage));
  }

  private open(): BroadcastChannel | undefined {
    return this.closed ? undefined : (this.channel ??= this.browser.openChannel(this.name));
  }
}

/** Cloning an error drops its code, and its cause may not be cloneable at all. */
export function toPostable(problem: SessionProblem | undefined): SessionProblem | undefined {
  return problem && { code: problem.code, message: problem.message };
}

export function fromPosted(problem: SessionProblem | undefined): SessionError | undefined {
  return problem && new SessionError(problem.code, { message: problem.message });
}
