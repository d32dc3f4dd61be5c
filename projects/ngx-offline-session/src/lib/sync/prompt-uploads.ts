import { ignore } from '../core/abort';
import type { Pusher } from './pusher';

/** Uploads the edits that are made during a sync, so that none waits for a download. */
export class PromptUploads {
  private signal: AbortSignal | undefined;
  private uploads = Promise.resolve();

  constructor(private readonly pusher: Pusher) {}

  /** A failed upload leaves its edits in the outbox, and the next sync reports the problem. */
  async during<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    this.signal = signal;
    this.uploads = Promise.resolve();
    this.start();
    try {
      return await work();
    } finally {
      this.signal = undefined;
      await this.uploads.catch(ignore);
    }
  }

  /** Call when the outbox may have grown. It does nothing outside `during`. */
  start(): void {
    const { signal } = this;
    if (!signal) return;
    this.uploads = this.uploads.then(() =>
      this.signal ? this.pusher.push(signal, { confirmed: false }) : undefined,
    );
    this.uploads.catch(ignore);
  }
}
