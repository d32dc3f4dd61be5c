import { Injectable } from '@angular/core';
import { type SessionStatus, ɵreduceStatus, type ɵStatusEvent } from 'ngx-offline-session';

type Fields = { -readonly [K in keyof SessionStatus]?: SessionStatus[K] };

/** Runs the real reducer, and lays the fields that a spec has set over its result. */
@Injectable()
export class StatusOverrides {
  /** Set by `setStatus`. They last until the session ends or a method of the session drops them. */
  fields: Fields = {};
  /** Set by `goOffline` and `goOnline`, whose effect must show before sync has noticed it. */
  network: Fields = {};
  private real: SessionStatus | undefined;

  readonly reduce = (shown: SessionStatus, event: ɵStatusEvent): SessionStatus => {
    if (event.type === 'session-ended' || event.type === 'session-opened') {
      this.fields = {};
      this.network = {};
    }
    this.real = ɵreduceStatus(this.real ?? shown, event);
    const next = { ...this.real, ...this.network, ...this.fields };
    const keys = Object.keys(next) as (keyof SessionStatus)[];
    return keys.every((key) => next[key] === shown[key]) ? shown : next;
  };

  drop(keys: readonly string[]): void {
    this.fields = Object.fromEntries(
      Object.entries(this.fields).filter(([key]) => !keys.includes(key)),
    );
  }
}
