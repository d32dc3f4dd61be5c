export interface Page<T> {
  readonly keys: IDBValidKey[];
  readonly values: T[];
}

export function finished(transaction: IDBTransaction): Promise<void> {
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve();
    transaction.onabort = () => reject(transaction.error ?? new Error('The write was aborted.'));
  });
}

/** Up to `count` records that follow the key `after`; by default all. */
export async function readPage<T>(
  database: IDBDatabase,
  storeName: string,
  { after, count }: { after?: IDBValidKey; count?: number } = {},
): Promise<Page<T>> {
  const store = database.transaction(storeName).objectStore(storeName);
  const range = after === undefined ? null : IDBKeyRange.lowerBound(after, true);
  const [keys, values] = [store.getAllKeys(range, count), store.getAll(range, count)];
  await finished(store.transaction);
  return { keys: keys.result, values: values.result };
}

/** Resolves once the writes would survive a power cut. */
export function writeDurably(
  database: IDBDatabase,
  storeName: string,
  write: (store: IDBObjectStore) => void,
): Promise<void> {
  const transaction = database.transaction(storeName, 'readwrite', { durability: 'strict' });
  write(transaction.objectStore(storeName));
  return finished(transaction);
}

/** Writes every record of these stores again, so that they too would survive a power cut. */
export async function flush(database: IDBDatabase, storeNames: readonly string[]): Promise<void> {
  for (const name of storeNames) {
    await writeDurably(database, name, (store) => {
      const request = store.openCursor();
      request.onsuccess = () => {
        request.result?.update(request.result.value);
        request.result?.continue();
      };
    });
  }
}

/** Never overwrites, so that a run which comes late cannot undo an edit made after another run. */
export function addMissing(store: IDBObjectStore, { keys, values }: Page<unknown>): void {
  values.forEach((value, index) => {
    const request = store.add(value, store.keyPath ? undefined : keys[index]);
    request.onerror = (event) => {
      if (request.error?.name === 'ConstraintError') event.preventDefault();
    };
  });
}
