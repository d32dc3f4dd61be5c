import type { Environment } from '../../core/environment';
import { bulk, type RevisionId } from '../bulk-adapter';

interface Change {
  id: string;
  seq: number;
  changes: { rev: string }[];
  deleted?: boolean;
  doc?: object;
}

interface FeedOptions {
  continuous?: boolean;
  since: number;
  include_docs?: boolean;
  doc_ids?: string[];
  filter?: unknown;
  query_params?: unknown;
  onChange(change: Change): void;
}

interface IdbAdapter {
  _changes(options: FeedOptions): { cancel(): void } | undefined;
}

/** Announces this handle's purges to all tabs, and shows those of any tab in its live feeds. */
export function reportPurges(database: PouchDB.Database, { browser, log }: Environment): void {
  const openChannel = (): BroadcastChannel => browser.openChannel(`${database.name}purges`);
  const purge = bulk(database)._purgeDocuments;
  bulk(database)._purgeDocuments = async (documents) => {
    const winners = await purge(documents);
    const channel = openChannel();
    channel.postMessage(winners);
    channel.close();
    return winners;
  };
  addToLiveFeeds(database, openChannel, log.failure('report a purge'));
}

/**
 * A purge leaves nothing that a changes feed could read. So this reports it to each live feed as a
 * deletion. That names the purged revision, which the server has, so a replication uploads nothing.
 */
function addToLiveFeeds(
  database: PouchDB.Database,
  openChannel: () => BroadcastChannel,
  onError: (error: unknown) => void,
): void {
  const adapter = database as unknown as IdbAdapter;
  const follow = adapter._changes;
  adapter._changes = (options) => {
    if (!options.continuous) return follow(options);
    let seq = options.since;
    let cancelled = false;
    const onChange = (change: Change): void => {
      seq = change.seq;
      options.onChange(change);
    };
    const report = async (winners: RevisionId[]): Promise<void> => {
      // A tab that was frozen may hear of a purge after the document has come back.
      const back = await bulk(database)._readMetadata(winners.map(({ id }) => id));
      for (const { id, rev } of winners) {
        const doc = { _id: id, _rev: rev, _deleted: true };
        if (cancelled || back.has(id) || !passes(doc, options)) continue;
        const change = { id, seq, changes: [{ rev }], deleted: true };
        options.onChange(options.include_docs ? { ...change, doc } : change);
      }
    };
    const feed = follow({ ...options, onChange });
    const channel = openChannel();
    channel.onmessage = ({ data }) => void report(data).catch(onError);
    const cancel = (): void => {
      cancelled = true;
      channel.close();
      feed?.cancel();
    };
    return { cancel };
  };
}

function passes(doc: { _id: string }, { doc_ids, filter, query_params }: FeedOptions): boolean {
  if (doc_ids && !doc_ids.includes(doc._id)) return false;
  return typeof filter !== 'function' || !!filter(doc, { query: query_params });
}
