/** A batch of this size wastes little when its request breaks, and keeps memory flat. */
export const MAX_BATCH_BYTES = 4_000_000;
// A batch this small is slow because of latency, which a smaller one would only make worse.
const SMALL_BATCH_BYTES = 64_000;
const TARGET_MS = 3_000;
const MAX_GROWTH = 25;
const STEADY_BATCHES = 4;

/** Takes items off the front of a queue up to a total size, and always at least one. */
export function takeBatch<T>(queue: T[], sizeOf: (item: T) => number, limit: number): T[] {
  let size = 0;
  const end = queue.findIndex((item, index) => (size += sizeOf(item)) > limit && index > 0);
  return queue.splice(0, end === -1 ? queue.length : end);
}

/**
 * How much to put into one request, in documents or in bytes. It follows how large and how slow
 * the last batch was. After a failure it is halved, stays there for a few batches, and then doubles
 * its way back, so that a link that breaks at a fixed size does not break every second request.
 */
export class BatchSize {
  private size = 0;
  private steadyFor = 0;
  private failedAt = 0;

  constructor(
    start: number,
    private readonly limits: { readonly min: number; readonly max: number },
  ) {
    this.resize(start);
  }

  get value(): number {
    return this.size;
  }

  /** `amount` is what the batch held, in the unit of `value`. */
  succeeded({ amount, bytes, ms }: { amount: number; bytes: number; ms: number }): void {
    // A batch that is far from full says little about a full one.
    if (amount < this.size / 2) return;
    const byBytes = MAX_BATCH_BYTES / bytes;
    const byTime = Math.max(TARGET_MS / Math.max(ms, 1), SMALL_BATCH_BYTES / bytes);
    const careful = this.size < this.failedAt;
    const growth = this.steadyFor-- > 0 ? 1 : careful ? 2 : MAX_GROWTH;
    this.resize(Math.min(amount * byBytes, amount * byTime, this.size * growth));
  }

  /** `amount` is what the failed batch held. */
  failed(amount: number, divisor = 2): void {
    this.failedAt = Math.min(amount, this.size);
    this.steadyFor = STEADY_BATCHES;
    this.resize(this.failedAt / divisor);
  }

  private resize(size: number): void {
    this.size = Math.min(Math.max(Math.floor(size), this.limits.min), this.limits.max);
  }
}
