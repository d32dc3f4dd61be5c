import { hasFirstSync } from '../storage/first-sync-marker';
import { Ledger, type LedgerState } from './ledger';
import { scan, summarize, type SyncSummary } from './local-changes';

/** The counts for the status. */
export function peek(database: PouchDB.Database): Promise<SyncSummary> {
  return readScanned(database, summarize);
}

/** Whether the server may lack anything. Nobody can edit before the first sync has finished. */
export async function holdsUnsentEdits(database: PouchDB.Database): Promise<boolean> {
  if (!(await hasFirstSync(database))) return false;
  return readScanned(
    database,
    ({ outbox, refused, recheckSeq }) => outbox.size + refused.size > 0 || recheckSeq !== undefined,
  );
}

/** It writes nothing, so any tab may ask. */
function readScanned<T>(database: PouchDB.Database, read: (state: LedgerState) => T): Promise<T> {
  return new Ledger(database).read(async (state) => {
    await scan(database, state);
    return read(state);
  });
}
