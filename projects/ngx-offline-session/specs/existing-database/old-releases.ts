/** Gives the enclosing `describe` a loader for each release of `pouchdb-browser` that apps have used. */
export function useReleases() {
  // The old ones need Node's `global`. Other specs show that the library does not.
  beforeAll(() => void Reflect.set(globalThis, 'global', globalThis));
  afterAll(() => void Reflect.deleteProperty(globalThis, 'global'));
  return {
    7: () => import('pouchdb-7'),
    8: () => import('pouchdb-8'),
    9: () => import('pouchdb-browser'),
  };
}
