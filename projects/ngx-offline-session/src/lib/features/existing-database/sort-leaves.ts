import { isObject, isStringArray } from '../../core/json';
import { once } from '../../core/once';
import {
  attachmentsOf,
  byDocument,
  type DocumentRevs,
  generationOf,
  type Revision,
  revsOf,
} from '../../core/revision';
import { isUploadable } from '../../storage/revisions';
import { fetchRevisions } from '../../sync/download';
import { missingOnServer } from '../../sync/missing-on-server';
import type { ReplicationContext } from '../../sync/replication-context';
import { withoutReplaced } from '../../sync/requeue-lost';

/** Leaves that the user's database lacks, from one document of the old database. */
export interface NewLeaves {
  readonly id: string;
  readonly leaves: Revision[];
  readonly replicated: string | undefined;
}

export interface SortedLeaves {
  /** The server has these. */
  readonly onServer: Set<Revision>;
  /** The server had these, and has purged or replaced them. Uploading would bring them back. */
  readonly obsolete: Set<Revision>;
}

/** Asks the server which leaves are no edits. When in doubt, a leaf counts as an edit. */
export class LeafSorter {
  private readonly purges = once(() => this.readPurges());

  constructor(
    private readonly context: ReplicationContext,
    private readonly signal: AbortSignal,
  ) {}

  async sort(documents: readonly NewLeaves[]): Promise<SortedLeaves> {
    const all = documents
      .flatMap(({ leaves }) => leaves)
      .filter(({ _id, _rev }) => isUploadable(_id, _rev));
    const replicated = new Map(documents.map((one) => [one.id, one.replicated]));
    const wasPulled = ({ _id, _rev }: Revision): boolean => replicated.get(_id) === _rev;
    const missing = await missingOnServer(this.context, toDocumentRevs(all), this.signal);
    const lacking = new Map(missing.map(({ id, revs }) => [id, revs]));
    const isLacking = ({ _id, _rev }: Revision): boolean => !!lacking.get(_id)?.includes(_rev);

    const onServer = new Set(all.filter((leaf) => !isLacking(leaf)));
    const ownFiles = [...onServer].filter((leaf) => leaf._attachments && !wasPulled(leaf));
    for (const leaf of await this.withOtherFiles(ownFiles)) onServer.delete(leaf);
    const obsolete = new Set<Revision>();
    for (const leaf of all.filter(isLacking)) {
      if (await this.isObsolete(leaf, wasPulled(leaf))) obsolete.add(leaf);
    }
    return { onServer, obsolete };
  }

  /** PouchDB gives one revision id to edits that differ only in a Blob. The upload separates them. */
  private async withOtherFiles(leaves: readonly Revision[]): Promise<Revision[]> {
    const options = { attachments: false, splitIfLarge: true, latest: false };
    const fetched = await fetchRevisions(
      this.context,
      toDocumentRevs(leaves),
      options,
      this.signal,
    );
    const documents = byDocument(fetched.revisions);
    return leaves.filter((leaf) => {
      const theirs = documents.get(leaf._id)?.find(({ _rev }) => _rev === leaf._rev);
      // If the server has compacted the revision, there is nothing left to compare with.
      if (!theirs) return false;
      return attachmentsOf(leaf).some(([name, ours]) => {
        const { encoding, length, digest } = theirs._attachments?.[name] ?? {};
        // The digest of a gzipped file is that of the gzipped bytes.
        return encoding ? length !== ours.length : digest !== ours.digest;
      });
    });
  }

  private async isObsolete({ _id: id, _rev: rev }: Revision, wasPulled: boolean): Promise<boolean> {
    const purged = (await this.purges()).get(id) ?? [];
    if (purged.includes(rev)) return true;
    if (!wasPulled) return false;
    // The server may have edited or deleted the document before it purged it.
    if (purged.some((other) => generationOf(other) > generationOf(rev))) return true;
    return (
      (await withoutReplaced(this.context, { id, revs: [rev] }, this.signal)).revs.length === 0
    );
  }

  /** The leaves that the server remembers purging. Older servers and gateways do not tell. */
  private async readPurges(): Promise<Map<string, string[]>> {
    const request = {
      method: 'GET',
      path: '_purged_infos',
      expect: [400, 403, 404, 405, 501],
    } as const;
    const { body } = await this.context.api.request(request, this.signal);
    const rows = isObject(body) && body['purged_infos'];
    const purges = new Map<string, string[]>();
    for (const { id, revs } of Array.isArray(rows) ? rows.filter(isObject) : []) {
      if (isStringArray(revs)) purges.set(String(id), [...(purges.get(String(id)) ?? []), ...revs]);
    }
    return purges;
  }
}

export function toDocumentRevs(leaves: readonly Revision[]): DocumentRevs[] {
  return [...byDocument(leaves)].map(([id, revisions]) => ({ id, revs: revsOf(revisions) }));
}
