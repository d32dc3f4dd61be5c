import type { Environment } from '../../core/environment';

/**
 * The data key of a session that a refused password or a new login has ended. It stays in this
 * tab's memory for a few minutes, so that the new password needs no recovery key to take over.
 */
export class RecentKey {
  #key: CryptoKey | undefined;
  private stopTimer: (() => void) | undefined;

  constructor(private readonly env: Environment) {}

  get(): CryptoKey | undefined {
    return this.#key;
  }

  keep(key: CryptoKey): void {
    this.drop();
    this.#key = key;
    this.stopTimer = this.env.browser.setTimer(
      () => this.drop(),
      this.env.settings.unverifiedRetryMs,
    );
  }

  drop(): void {
    this.stopTimer?.();
    this.#key = undefined;
  }
}
