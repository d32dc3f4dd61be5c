import type { EventLog } from '../../../core/event-log';
import type { DataKey } from '../data-key';
import type { Adapter } from './adapter';

export type Operation<T> = (key: DataKey, idb: Adapter) => Promise<T>;

export const closedError = (): Error => new Error('database is closed');

/**
 * Holds a handle's key until it is closed. Encryption takes time, so this also keeps operations in
 * the order of their calls, as IndexedDB does for a plain database.
 */
export class SealedStore {
  readonly #idb: Adapter;
  #key: DataKey | undefined;
  #lastWrite: Promise<unknown> = Promise.resolve();

  constructor(
    idb: Adapter,
    key: DataKey,
    readonly log: EventLog,
  ) {
    this.#idb = idb;
    this.#key = key;
  }

  get closed(): boolean {
    return !this.#key;
  }

  read<T>(operation: Operation<T>): Promise<T> {
    const key = this.#key;
    if (!key) return Promise.reject(closedError());
    return this.#lastWrite.then(() => operation(key, this.#idb));
  }

  write<T>(operation: Operation<T>): Promise<T> {
    const result = this.read(operation);
    if (!this.closed) this.#lastWrite = Promise.allSettled([result]).then(() => undefined);
    return result;
  }

  /** Drops the key at once, and resolves when the writes asked for until now are on disk. */
  async close(): Promise<void> {
    this.#key = undefined;
    await this.#lastWrite;
  }
}
