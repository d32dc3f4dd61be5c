import { inject, Injectable, NgZone, signal, type Signal, untracked } from '@angular/core';
import { BehaviorSubject } from 'rxjs';
import { sameJson } from '../../core/json';
import { INITIAL_STATUS, type SessionStatus } from '../../core/session-status';

/** Holds the status, and repeats three of its fields on subjects that are outputs only. */
@Injectable({ providedIn: 'root' })
export class StatusStore {
  private readonly zone = inject(NgZone);
  private readonly state = signal(INITIAL_STATUS);
  private emitted = INITIAL_STATUS;
  private batching = false;

  readonly status: Signal<SessionStatus> = this.state.asReadonly();
  readonly subjects = {
    connection: new BehaviorSubject(INITIAL_STATUS.connection),
    sync: new BehaviorSubject(INITIAL_STATUS.sync),
    login: new BehaviorSubject(INITIAL_STATUS.login),
  };

  get value(): SessionStatus {
    return untracked(this.state);
  }

  /** Applies the fields that differ. Nothing is emitted while nothing changes. */
  update(patch: Partial<SessionStatus>): void {
    const current = this.value;
    const changed = (Object.keys(patch) as (keyof SessionStatus)[]).filter((key) =>
      key === 'problem'
        ? patch.problem?.message !== current.problem?.message
        : !sameJson(patch[key], current[key]),
    );
    if (changed.length === 0) return;
    const fields = Object.fromEntries(changed.map((key) => [key, patch[key]]));
    this.batch(() => this.state.set({ ...current, ...fields }));
  }

  /** Subscribers hear of the changes only once all are made, so none sees a half-way state. */
  batch(changes: () => void): void {
    if (this.batching) return changes();
    this.batching = true;
    try {
      untracked(changes);
      // A subscriber may change the status again, so look afresh after each emission.
      while (this.emit('connection') || this.emit('sync') || this.emit('login'));
    } finally {
      this.batching = false;
    }
  }

  private emit<K extends keyof StatusStore['subjects']>(key: K): boolean {
    const subject = this.subjects[key] as unknown as BehaviorSubject<SessionStatus[K]>;
    const value = this.value[key];
    if (this.emitted[key] === value) return false;
    this.emitted = { ...this.emitted, [key]: value };
    this.zone.run(() => untracked(() => subject.next(value)));
    return true;
  }
}
