// Looks at IndexedDB as someone without the key would.

export function settled<T>(request: IDBRequest<T>) {
  return new Promise<T>((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

export async function databaseNames(part = '') {
  return (await indexedDB.databases()).map(({ name }) => name!).filter((n) => n.includes(part));
}

export const deleteDatabase = (name: string) => settled(indexedDB.deleteDatabase(name));

async function asText(value: unknown): Promise<string> {
  if (value instanceof Blob) return value.type + (await value.text());
  if (value instanceof ArrayBuffer || value instanceof Uint8Array) {
    return new TextDecoder().decode(value);
  }
  if (value instanceof CryptoKey) return '[CryptoKey]';
  if (typeof value !== 'object' || !value) return String(value);
  return (await Promise.all(Object.entries(value).flat().map(asText))).join(' ');
}

/** All of web storage, and all keys and values of the databases whose name includes `part`. */
export async function storedText(part = '') {
  const found: unknown[] = [{ ...localStorage }, { ...sessionStorage }];
  for (const name of await databaseNames(part)) {
    const db = await settled(indexedDB.open(name));
    found.push(name);
    for (const store of Array.from(db.objectStoreNames)) {
      const records = db.transaction(store).objectStore(store);
      found.push(await Promise.all([settled(records.getAllKeys()), settled(records.getAll())]));
    }
    db.close();
  }
  return asText(found);
}

export interface RawRecord {
  _doc_id_rev?: string;
  _id?: string;
  sealed: Uint8Array;
  body?: Blob;
}

/** Lets `change` alter the records of one object store. */
export async function rewrite(name: string, store: string, change: (all: RawRecord[]) => void) {
  const db = await settled(indexedDB.open(name));
  const records = db.transaction(store, 'readwrite').objectStore(store);
  const [keys, values] = await Promise.all([
    settled(records.getAllKeys()),
    settled(records.getAll()),
  ]);
  change(values);
  await Promise.all(
    values.map((value, i) => settled(records.put(value, records.keyPath ? undefined : keys[i]))),
  );
  db.close();
}
