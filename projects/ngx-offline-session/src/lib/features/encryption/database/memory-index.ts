import { type AllDocs, type AllDocsOptions, type Doc, isLocal } from './adapter';

export type IndexEntries = [id: string, json: string][];

/**
 * The documents in which map/reduce and pouchdb-find keep one index. Their ids are the index keys
 * and have to be sorted, which ciphertext cannot be, so they live in memory.
 */
export class MemoryIndex {
  readonly #docs: Map<string, string>;
  /** The ids of the rows as of the last range query, and those that came since. */
  #sorted: string[] = [];
  readonly #added = new Set<string>();
  #removed = false;

  constructor(entries: IndexEntries = []) {
    this.#docs = new Map(entries);
    for (const [id] of entries) if (!isLocal(id)) this.#added.add(id);
  }

  get size(): number {
    return this.#docs.size;
  }

  entries(): IndexEntries {
    return [...this.#docs];
  }

  get(id: string): Doc | undefined {
    const json = this.#docs.get(id);
    return json === undefined ? undefined : { ...JSON.parse(json), _id: id };
  }

  put({ _id, _deleted, ...content }: Doc): void {
    if (_deleted) {
      this.#docs.delete(_id);
      this.#added.delete(_id);
      this.#removed = true;
      return;
    }
    if (!isLocal(_id) && !this.#docs.has(_id)) this.#added.add(_id);
    this.#docs.set(_id, JSON.stringify(content));
  }

  /** Supports the options that PouchDB's indexer uses. */
  allDocs(options: AllDocsOptions): AllDocs {
    const ids = options.keys ?? this.#range(options);
    return { total_rows: this.#sorted.length, rows: ids.map((id) => ({ id, doc: this.get(id) })) };
  }

  #range({ startkey, endkey, descending, skip = 0, limit = Infinity }: AllDocsOptions): string[] {
    this.#sort();
    const [low, high] = descending ? [endkey, startkey] : [startkey, endkey];
    const from = low === undefined ? 0 : this.#countWhile((id) => id < low);
    const to = high === undefined ? this.#sorted.length : this.#countWhile((id) => id <= high);
    const count = Math.min(limit, to - from - skip);
    if (count <= 0) return [];
    return descending
      ? this.#sorted.slice(to - skip - count, to - skip).reverse()
      : this.#sorted.slice(from + skip, from + skip + count);
  }

  #sort(): void {
    if (!this.#added.size && !this.#removed) return;
    const kept = this.#sorted.filter((id) => this.#docs.has(id) && !this.#added.has(id));
    // Sorting takes about linear time when most of the array is in order.
    this.#sorted = [...kept, ...this.#added].sort();
    this.#added.clear();
    this.#removed = false;
  }

  #countWhile(holds: (id: string) => boolean): number {
    let [low, high] = [0, this.#sorted.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (holds(this.#sorted[middle])) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
