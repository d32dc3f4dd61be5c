import { signal } from '@angular/core';

/** Work that a button starts: one run at a time, and an outcome for `TaskOutcome` to show. */
export class Task {
  readonly error = signal('');
  readonly success = signal('');
  private running = false;

  /** If the work resolves with a string, that is the message of success. */
  async run(work: () => Promise<unknown>): Promise<void> {
    if (this.running) return;
    this.running = true;
    this.error.set('');
    this.success.set('');
    try {
      const result = await work();
      if (typeof result === 'string') this.success.set(result);
    } catch (error) {
      this.error.set((error as Error).message);
    } finally {
      this.running = false;
    }
  }
}
