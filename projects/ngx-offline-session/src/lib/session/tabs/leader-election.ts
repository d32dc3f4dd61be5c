import type { Browser } from '../../core/browser';
import { childOf, ignore, onAbort } from '../../core/abort';

/** Competes for a Web Lock until the signal aborts. A tab that loses it gets in line again. */
export class Election {
  private candidacy: AbortController | undefined;

  /** `lead` is called for each term, with a signal that aborts when the term is over. */
  constructor(
    private readonly browser: Browser,
    private readonly lock: string,
    private readonly signal: AbortSignal,
    private readonly lead: (term: AbortSignal) => void,
  ) {
    this.compete('in-turn');
  }

  seize(): void {
    this.compete('at-once');
  }

  private compete(when: 'in-turn' | 'at-once'): void {
    this.candidacy?.abort();
    if (this.signal.aborted) return;
    const candidacy = (this.candidacy = childOf(this.signal));
    const { signal } = candidacy;
    let elected = false;
    this.browser
      .locks()
      .request(this.lock, when === 'at-once' ? { steal: true } : { signal }, () => {
        elected = true;
        if (!signal.aborted) this.lead(signal);
        return new Promise<void>((release) => onAbort(signal, release));
      })
      .catch(ignore)
      .then(() => elected && this.candidacy === candidacy && this.compete('in-turn'));
  }
}
