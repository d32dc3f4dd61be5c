import type { Download, Holdings, Login } from './api';

const ROUNDS = 600_000;

export async function timed(work: () => Promise<unknown>): Promise<Download> {
  const tasks: PerformanceEntry[] = [];
  const observer = new PerformanceObserver((list) => tasks.push(...list.getEntries()));
  observer.observe({ type: 'longtask' });
  const started = performance.now();
  await work();
  const ms = performance.now() - started;
  // The task that is running now gets its entry only once it has ended.
  await new Promise((resolve) => setTimeout(resolve));
  tasks.push(...observer.takeRecords());
  observer.disconnect();
  return { ms, longestTaskMs: Math.max(0, ...tasks.map(({ duration }) => duration)) };
}

/** The library's default derivation, with nothing around it. */
export async function timeKeyDerivation(): Promise<number> {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  const key = await crypto.subtle.importKey('raw', bytes, 'PBKDF2', false, ['deriveBits']);
  const parameters = { name: 'PBKDF2', hash: 'SHA-256', salt: bytes, iterations: ROUNDS };
  return (await timed(() => crypto.subtle.deriveBits(parameters, key, 256))).ms;
}

/** How many records IndexedDB hands out, or counts, during `work`. */
export async function recordsRead(work: () => Promise<unknown>): Promise<number> {
  let records = 0;
  const undo = [IDBObjectStore.prototype, IDBIndex.prototype].flatMap((prototype) =>
    ['get', 'getAll', 'getAllKeys', 'openCursor', 'openKeyCursor', 'count'].map((name) => {
      const original = Reflect.get(prototype, name);
      Reflect.set(prototype, name, function (this: object, ...args: unknown[]) {
        const request: IDBRequest = original.apply(this, args);
        request.addEventListener('success', () => {
          records += name === 'count' ? request.result : (request.result?.length ?? 1);
        });
        return request;
      });
      return () => Reflect.set(prototype, name, original);
    }),
  );
  await work().finally(() => undo.forEach((restore) => restore()));
  return records;
}

/** About the size that a value has when it is stored. */
function sizeOf(value: unknown): number {
  if (typeof value === 'string') return value.length;
  if (value instanceof Blob) return value.size;
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value !== 'object' || value === null) return 8;
  const parts =
    Symbol.iterator in value ? [...(value as Iterable<unknown>)] : Object.entries(value);
  return parts.reduce((sum: number, part) => sum + sizeOf(part), 0);
}

/** How many bytes IndexedDB is given to store during `work`. */
export async function bytesWritten(work: () => Promise<unknown>): Promise<number> {
  let bytes = 0;
  const writers = [
    [IDBObjectStore.prototype, 'put'],
    [IDBObjectStore.prototype, 'add'],
    [IDBCursor.prototype, 'update'],
  ] as const;
  const undo = writers.map(([prototype, name]) => {
    const original = Reflect.get(prototype, name);
    Reflect.set(prototype, name, function (this: object, ...args: unknown[]) {
      bytes += sizeOf(args);
      return original.apply(this, args);
    });
    return () => Reflect.set(prototype, name, original);
  });
  await work().finally(() => undo.forEach((restore) => restore()));
  return bytes;
}

export async function holdingsOf(database: PouchDB.Database): Promise<Holdings> {
  const holdings = { documents: 0, conflicts: 0, attachments: 0 };
  const page = { include_docs: true, conflicts: true, limit: 5_000 };
  for (let startkey = ''; ;) {
    const { rows } = await database.allDocs({ ...page, startkey });
    if (rows.length === 0) return holdings;
    for (const { id, doc } of rows) {
      holdings.documents++;
      holdings.conflicts += doc?._conflicts?.length ?? 0;
      holdings.attachments += Object.keys(doc?._attachments ?? {}).length;
      startkey = `${id}\0`;
    }
  }
}

/** Gives a peer its cookie, before its clock starts. */
export async function openSession(databaseUrl: string, user: Login): Promise<void> {
  const reply = await fetch(new URL('_session', databaseUrl), {
    method: 'POST',
    credentials: 'include',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(user),
  });
  if (!reply.ok) throw new Error(`The login gave ${reply.status}.`);
}
