import { isWhole, lacking } from './download';
import type { LedgerState } from './ledger';
import { noteConflict, scan } from './local-changes';
import { type DocumentRevs, type Revision, writeRevisions } from './revisions';
import type { ServerChange } from './server-api';
import type { Sides } from './sync-context';

/** How a pull differs between a database that the app has used and one that it has not. */
export interface PullStrategy {
  /** Whether the next page of the feed should carry the documents. */
  includeDocs(): boolean;
  /** Splits a page into the revisions that it carries and those that must be asked for. */
  sort(changes: ServerChange[]): Promise<{ whole: Revision[]; wanted: DocumentRevs[] }>;
  store(revisions: Revision[], changes: ServerChange[]): Promise<void>;
  /** Takes note of a stored page, in the same write as its checkpoint. */
  account?(
    state: LedgerState,
    page: { changes: ServerChange[]; revisions: Revision[] },
  ): Promise<void>;
}

/** The app has not had the database yet, so there is nothing to compare and nothing to upload. */
export function intoUnused({ database }: Sides): PullStrategy {
  let mostlyUnedited = true;
  return {
    // An edited document must be fetched with its history anyway, and would then come twice.
    includeDocs: () => mostlyUnedited,
    async sort(changes) {
      const unedited = changes.filter(({ revs }) => revs[0].startsWith('1-'));
      mostlyUnedited = unedited.length * 2 >= changes.length;
      const whole = changes.filter(isWhole).flatMap(({ doc }) => doc ?? []);
      return { whole, wanted: changes.filter((change) => !isWhole(change)) };
    },
    store: (revisions) => writeRevisions(database, revisions),
    // Should the page break off before this, all of it comes again.
    async account(state, { changes, revisions }) {
      const seq = Number((await database.info()).update_seq);
      // A document that is edited during the download may have entered a conflict, or left one.
      const soleLeaves = new Map(changes.map(({ id, revs }) => [id, revs.join()]));
      const suspects = revisions
        .filter(({ _id, _rev }) => soleLeaves.get(_id) !== _rev || state.conflicts.has(_id))
        .map(({ _id }) => _id);
      await Promise.all([...new Set(suspects)].map((id) => noteConflict(database, state, id, seq)));
      state.scannedSeq = seq;
    },
  };
}

export function intoUsed(sides: Sides): PullStrategy {
  return {
    includeDocs: () => false,
    sort: async (changes) => ({ whole: [], wanted: await lacking(sides, changes) }),
    store: (revisions, changes) =>
      receive(sides, revisions, changes, () => writeRevisions(sides.database, revisions)),
  };
}

/** Runs `write` so that what it stores from the server does not count as edited here. */
export async function receive(
  { database, ledger }: Sides,
  revisions: readonly Revision[],
  changes: readonly DocumentRevs[],
  write: () => Promise<void>,
): Promise<void> {
  const leaves = new Map(changes.map(({ id, revs }) => [id, revs]));
  await ledger.change(({ incoming }) => {
    for (const { _id, _rev } of revisions) {
      const known = [...(incoming.get(_id) ?? []), ...(leaves.get(_id) ?? []), _rev];
      incoming.set(_id, [...new Set(known)]);
    }
  });
  await write();
  await ledger.change(async (state) => {
    await scan(database, state);
    for (const { _id } of revisions) state.incoming.delete(_id);
  });
}
