import SparkMD5 from 'spark-md5';
import { find } from '../storage/documents';
import { randomHex } from '../core/hex';
import { isObject } from '../core/json';
import type { ServerSeq } from '../couch/changes-feed';
import type { PullScope } from './pull-scope';
import type { ReplicationContext } from './replication-context';

/**
 * Writes the checkpoints of PouchDB's own replicator, so that a `db.sync(url)` of the app's
 * carries on from the first sync. They only save work, so there is one try, and it may fail.
 */
export async function leaveStockCheckpoints(
  context: ReplicationContext,
  scope: PullScope,
  signal: AbortSignal,
): Promise<void> {
  const { pushed, pulled } = await context.store.change((state) => {
    const positions = { pushed: state.firstSyncSeq, pulled: state.checkpoints.get(scope.key) };
    state.firstSyncSeq = undefined;
    // PouchDB's replicator would never come back for a missed download.
    return state.missedDownloads.size === 0 ? positions : { ...positions, pulled: undefined };
  });
  if (pushed === undefined || pulled === undefined || scope.filter) return;
  const [local, remote] = await Promise.all([
    (context.database as unknown as { id(): Promise<string> }).id(),
    remoteId(context, signal),
  ]);
  await Promise.all([
    write(context, remote + local, pulled, signal),
    write(context, local + remote, pushed, signal),
  ]);
}

/** What PouchDB's `http` adapter calls the server's database. */
async function remoteId({ server }: ReplicationContext, signal: AbortSignal): Promise<string> {
  const { body } = await server.toServer({ method: 'GET', path: '' }, signal);
  const uuid = isObject(body) && body['uuid'];
  if (typeof uuid !== 'string') return `${server.url}/`;
  const name = server.url.slice(server.url.lastIndexOf('/') + 1);
  return uuid + (name.includes('%') ? name : encodeURIComponent(name));
}

/** The replicator trusts a checkpoint when both sides hold it under the same session. */
async function write(
  { database, api }: ReplicationContext,
  sourceAndTarget: string,
  last_seq: ServerSeq,
  signal: AbortSignal,
): Promise<void> {
  const id = btoa(SparkMD5.hashBinary(sourceAndTarget, true))
    .replaceAll('/', '.')
    .replaceAll('+', '_');
  // The app's replicator has been here already.
  if (await find(database, `_local/${id}`)) return;
  const position = { session_id: randomHex(), last_seq };
  const body = { ...position, history: [position], replicator: 'pouchdb', version: 1 };
  await api.request({ method: 'PUT', path: `_local/${encodeURIComponent(id)}`, body }, signal);
  await database.put({ ...body, _id: `_local/${id}` });
}
