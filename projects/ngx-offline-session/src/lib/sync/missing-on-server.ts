import type { DocumentRevs } from '../core/revision';
import { isolateFailures } from './isolate-failures';
import type { ReplicationContext } from './replication-context';

/** Those of the revisions that the server lacks. One that it cannot be asked about counts too. */
export async function missingOnServer(
  { api }: ReplicationContext,
  offered: readonly DocumentRevs[],
  signal: AbortSignal,
): Promise<DocumentRevs[]> {
  const missing: DocumentRevs[] = [];
  await isolateFailures(
    offered.filter(({ revs }) => revs.length > 0),
    {
      send: async (part) => void missing.push(...(await api.missing(part, signal))),
      sendEmpty: () => api.missing([], signal),
      documentFailed: (document) => missing.push(document),
    },
  );
  return missing;
}
