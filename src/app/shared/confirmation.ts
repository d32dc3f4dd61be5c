import { computed, effect, inject, Injectable, signal, untracked } from '@angular/core';
import { SyncedSessionService } from 'ngx-offline-session';

export interface Question {
  readonly title: string;
  readonly text: string;
  /** The label of the button that says yes. */
  readonly action: string;
}

/** Asks before something that cannot be undone. `ConfirmDialog` shows the question. */
@Injectable({ providedIn: 'root' })
export class Confirmation {
  readonly pending = signal<(Question & { resolve(yes: boolean): void }) | undefined>(undefined);

  constructor() {
    const session = inject(SyncedSessionService);
    const name = computed(() => session.status().user?.name);
    // One user's question is not for the next to answer.
    effect((onCleanup) => {
      name();
      onCleanup(() => this.answer(false));
    });
  }

  ask(question: Question): Promise<boolean> {
    this.answer(false);
    return new Promise((resolve) => this.pending.set({ ...question, resolve }));
  }

  answer(yes: boolean): void {
    untracked(this.pending)?.resolve(yes);
    this.pending.set(undefined);
  }
}
