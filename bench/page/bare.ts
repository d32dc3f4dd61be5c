// The floor: documents and files go straight into IndexedDB, with no revision trees and no checks.
import type { Holdings, Login } from './api';
import { openSession, timed } from './probes';

const PAGE_SIZE = 2_000;
const PARALLEL_FILES = 4;

interface Doc {
  _id: string;
  _attachments?: object;
}

interface Page {
  results: { doc: Doc }[];
  last_seq: string;
  pending: number;
}

let database: IDBDatabase;

function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

function open(): Promise<IDBDatabase> {
  const request = indexedDB.open('bare');
  request.onupgradeneeded = () => {
    for (const name of ['documents', 'files']) request.result.createObjectStore(name);
  };
  return resultOf(request);
}

function store(name: string, entries: [string, unknown][]): Promise<unknown> {
  const transaction = database.transaction(name, 'readwrite');
  for (const [key, value] of entries) transaction.objectStore(name).put(value, key);
  return new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
}

async function get(url: string): Promise<Response> {
  const reply = await fetch(url, { credentials: 'include', cache: 'no-store' });
  if (!reply.ok) throw new Error(`${url} gave ${reply.status}.`);
  return reply;
}

/** Reads each page while the one before it is stored. Resolves with the paths of all files. */
async function downloadDocuments(url: string): Promise<string[]> {
  const read = async (since: string): Promise<Page> =>
    (await get(`${url}/_changes?include_docs=true&limit=${PAGE_SIZE}&since=${since}`)).json();
  const files: string[] = [];
  for (let page: Page | undefined = await read('0'); page;) {
    const docs: Doc[] = page.results.map(({ doc }) => doc);
    for (const { _id, _attachments = {} } of docs) {
      files.push(...Object.keys(_attachments).map((name) => `${_id}/${name}`));
    }
    const next: Promise<Page> | undefined = page.pending > 0 ? read(page.last_seq) : undefined;
    const entries = docs.map((doc): [string, unknown] => [doc._id, doc]);
    [page] = await Promise.all([next, store('documents', entries)]);
  }
  return files;
}

export async function download(url: string, user: Login) {
  await openSession(url, user);
  return timed(async () => {
    database = await open();
    const files = (await downloadDocuments(url)).values();
    const takeFiles = async () => {
      for (const path of files) {
        await store('files', [[path, await (await get(`${url}/${path}`)).blob()]]);
      }
    };
    await Promise.all(Array.from({ length: PARALLEL_FILES }, takeFiles));
  });
}

export async function holdings(): Promise<Holdings> {
  const count = (name: string) => resultOf(database.transaction(name).objectStore(name).count());
  return { documents: await count('documents'), conflicts: 0, attachments: await count('files') };
}
