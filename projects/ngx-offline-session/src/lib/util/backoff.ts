/** Waits that double up to a cap. Jitter only shortens them, so the cap is a promise. */
export class Backoff {
  private failures = 0;

  constructor(private readonly limits: { retryMinMs: number; retryMaxMs: number }) {}

  next(): number {
    const { retryMinMs, retryMaxMs } = this.limits;
    return Math.min(retryMinMs * 2 ** this.failures++, retryMaxMs) * (1 - Math.random() / 4);
  }

  reset(): void {
    this.failures = 0;
  }
}
