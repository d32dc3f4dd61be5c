const MAX_FACTOR = 8;

/**
 * How long a request may stay silent. A slow filter or a buffering proxy sends nothing while it
 * works, so the time grows after a timeout, and shrinks again when replies start sooner.
 */
export class AdaptiveTimeout {
  private longestSilenceMs = 0;

  constructor(
    private readonly baseMs: number,
    public factor = 1,
  ) {}

  get ms(): number {
    return this.baseMs * this.factor;
  }

  get canGrow(): boolean {
    return this.factor < MAX_FACTOR;
  }

  timedOut(): void {
    this.factor = Math.min(this.factor * 2, MAX_FACTOR);
  }

  answered(longestSilenceMs: number): void {
    this.longestSilenceMs = Math.max(this.longestSilenceMs, longestSilenceMs);
  }

  /** Call after a sync that went through. It halves the time if a quarter would have been enough. */
  shrink(): void {
    if (this.longestSilenceMs < this.ms / 4) this.factor = Math.max(this.factor / 2, 1);
    this.longestSilenceMs = 0;
  }
}
