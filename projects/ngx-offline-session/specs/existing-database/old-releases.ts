/** PouchDB 7 needs Node's `global` while it loads. No other spec may find that. */
async function withGlobal<T>(load: () => Promise<T>) {
  globalThis['global'] = globalThis;
  return load().finally(() => Reflect.deleteProperty(globalThis, 'global'));
}

/** Loads each release of `pouchdb-browser` that apps may have used. */
export const RELEASES = {
  7: () => withGlobal(() => import('pouchdb-7')),
  8: () => withGlobal(() => import('pouchdb-8')),
  9: () => import('pouchdb-browser'),
};
