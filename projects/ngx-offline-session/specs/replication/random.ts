/** Random choices that are the same for one seed. */
export class Random {
  private state: number;

  constructor(seed: number) {
    // Mixed, or neighbouring seeds would begin with the same choices.
    const spread = Math.imul(seed, 0x9e3779b1);
    this.state = Math.imul(spread ^ (spread >>> 15), 0x85ebca6b);
  }

  /** A whole number from 0 up to, but not including, `limit`. */
  below(limit: number) {
    this.state = (Math.imul(this.state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((this.state / 2 ** 32) * limit);
  }

  oneIn(count: number) {
    return this.below(count) === 0;
  }

  pick<T>(items: readonly T[]) {
    return items[this.below(items.length)];
  }

  hash() {
    return Array.from({ length: 32 }, () => this.below(16).toString(16)).join('');
  }
}
