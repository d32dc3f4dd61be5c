import { childOf, onAbort } from '../../core/abort';
import type { Environment } from '../../core/environment';

/** Competes for a Web Lock until the signal aborts. A tab that loses it waits for it again. */
export class LeaderElection {
  private request: AbortController | undefined;

  /** `lead` is called each time this tab gets the lock. Its signal aborts when the tab loses it. */
  constructor(
    private readonly env: Environment,
    private readonly lock: string,
    private readonly signal: AbortSignal,
    private readonly lead: (term: AbortSignal) => void,
  ) {
    this.compete('in-turn');
  }

  /** Takes the lock from the tab that holds it. */
  takeOver(): void {
    this.compete('at-once');
  }

  private compete(when: 'in-turn' | 'at-once'): void {
    this.request?.abort();
    if (this.signal.aborted) return;
    const request = (this.request = childOf(this.signal));
    const { signal } = request;
    let elected = false;
    this.env.browser
      .locks()
      .request(this.lock, when === 'at-once' ? { steal: true } : { signal }, () => {
        elected = true;
        if (!signal.aborted) this.lead(signal);
        return new Promise<void>((release) => onAbort(signal, release));
      })
      .catch(this.env.log.failure('hold the sync lock', signal))
      .then(() => elected && this.request === request && this.compete('in-turn'));
  }
}
