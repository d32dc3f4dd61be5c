import { attachmentsOf, filesToTransfer, historyOf, type Revision } from '../../core/revision';
import { readRevisions } from '../../storage/revisions';
import { missingOnServer } from '../missing-on-server';
import type { ReplicationContext } from '../replication-context';

const MAX_ANCESTORS = 200;

/**
 * CouchDB cannot resume an upload. But if a leaf's files were added in several edits, those edits
 * can go up one by one, and each stays on the server when the link breaks. This gives the unsent
 * ancestors that add a file, the oldest first. It leaves out those with a file that was removed later.
 */
export async function uploadSteps(
  context: ReplicationContext,
  leaf: Revision,
  signal: AbortSignal,
): Promise<Revision[]> {
  if (filesToTransfer(leaf).length < 2) return [];
  const { _id: id } = leaf;
  const revs = historyOf(leaf).slice(0, MAX_ANCESTORS);
  const missing = (await missingOnServer(context, [{ id, revs }], signal)).at(0)?.revs ?? [];
  const stored = await readRevisions(context.database, id, revs);
  const [local, ...ancestors] = revs.map((rev) => stored.find(({ _rev }) => _rev === rev));
  const steps: Revision[] = [];
  let mostFiles = attachmentsOf(leaf).length - filesToTransfer(leaf).length;
  for (const ancestor of ancestors.reverse()) {
    if (!ancestor || !missing.includes(ancestor._rev)) continue;
    const files = attachmentsOf(ancestor);
    const kept = files.every(
      ([name, { digest }]) => local?._attachments?.[name]?.digest === digest,
    );
    if (!kept || files.length <= mostFiles || files.length === attachmentsOf(leaf).length) continue;
    mostFiles = files.length;
    steps.push(ancestor);
  }
  return steps;
}
