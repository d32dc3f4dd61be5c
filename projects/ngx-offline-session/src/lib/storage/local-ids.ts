// The library's own, PouchDB's own, and the checkpoints of PouchDB's replicator.
const BOOKKEEPING =
  /^_local\/(offline-session-|sealed-index\/|(_pouch_dependentDbs|mrviews|indexes|compaction|[\w.]{22}==)$)/;

/** Whether the app has written the `_local` document with this id. */
export const isAppLocal = (id: string): boolean => !BOOKKEEPING.test(id);
