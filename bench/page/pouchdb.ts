import PouchDB from 'pouchdb-browser';
import type { Login } from './api';
import { writeNotes } from './notes';
import { holdingsOf, openSession, timed } from './probes';

export async function sync(url: string, user: Login, options: { batch_size?: number }) {
  await openSession(url, user);
  return timed(() => new PouchDB('stock').sync(new PouchDB(url), options));
}

export function write(count: number) {
  const database = new PouchDB('stock');
  return writeNotes(count, (notes) => database.bulkDocs(notes));
}

export function holdings() {
  return holdingsOf(new PouchDB('stock'));
}
