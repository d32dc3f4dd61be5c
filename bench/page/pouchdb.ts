import PouchDB from 'pouchdb-browser';
import type { Login } from './api';
import { holdingsOf, openSession, timed } from './probes';

export async function sync(url: string, user: Login, options: { batch_size?: number }) {
  await openSession(url, user);
  return timed(() => new PouchDB('stock').sync(new PouchDB(url), options));
}

export function holdings() {
  return holdingsOf(new PouchDB('stock'));
}
