/** Waits that double up to a limit. Jitter only shortens them, so no retry comes after the limit. */
export class Backoff {
  private failures = 0;

  constructor(private readonly limits: { retryMinMs: number; retryMaxMs: number }) {}

  next(): number {
    const { retryMinMs, retryMaxMs } = this.limits;
    return Math.min(retryMinMs * 2 ** this.failures++, retryMaxMs) * (0.75 + Math.random() / 5);
  }

  reset(): void {
    this.failures = 0;
  }
}
