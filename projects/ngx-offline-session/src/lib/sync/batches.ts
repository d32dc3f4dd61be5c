/** Takes items off the front of a queue up to a total size, and always at least one. */
export function takeBatch<T>(queue: T[], sizeOf: (item: T) => number, limit: number): T[] {
  let size = 0;
  const end = queue.findIndex((item, index) => (size += sizeOf(item)) > limit && index > 0);
  return queue.splice(0, end === -1 ? queue.length : end);
}

// Small enough that a broken request wastes little and memory stays flat.
export const MAX_BATCH_BYTES = 4_000_000;
const SMALL_PAGE_BYTES = 64_000;
const TARGET_MS = 3_000;
// The first page is asked for blind, so it is small, and the second may be much larger.
const FIRST_PAGE = 40;
const MAX_GROWTH = 25;

/** How many documents to ask for, going by how large and how slow the last page was. */
export class PageSize {
  private size: number;

  constructor(private readonly max: number) {
    this.size = Math.min(FIRST_PAGE, max);
  }

  get value(): number {
    return this.size;
  }

  measured(page: { count: number; bytes: number; ms: number }): void {
    // A short last page says little about a full one.
    if (page.count < this.size) return;
    const bySize = (this.size * MAX_BATCH_BYTES) / page.bytes;
    const byTime = (this.size * TARGET_MS) / Math.max(page.ms, 1);
    // A small page that is slow suffers from latency, which a smaller one would only make worse.
    this.resize(
      Math.min(
        bySize,
        Math.max(byTime, (this.size * SMALL_PAGE_BYTES) / page.bytes),
        this.size * MAX_GROWTH,
      ),
    );
  }

  failed(): void {
    this.resize(this.size / 2);
  }

  private resize(size: number): void {
    this.size = Math.min(Math.max(Math.floor(size), 1), this.max);
  }
}
