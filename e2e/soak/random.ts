import { createHash } from 'node:crypto';

/** Choices that follow from a seed. Each actor has its own, so that timing cannot reorder them. */
export class Random {
  private count = 0;

  constructor(private readonly seed: string) {}

  below(limit: number) {
    return this.bytes(4).readUInt32BE() % limit;
  }

  oneIn(chances: number) {
    return this.below(chances) === 0;
  }

  pick<T>(items: readonly T[]) {
    return items[this.below(items.length)];
  }

  bytes(outputLength: number) {
    return createHash('shake256', { outputLength }).update(`${this.seed}/${this.count++}`).digest();
  }
}
