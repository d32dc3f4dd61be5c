import { ConnectionState, type SessionStatus, SyncState } from 'ngx-offline-session';
import type { SessionTexts } from '../texts/session-texts';

/** How device and server stand. Each is also the key of its text. */
type Link = 'passwordNeeded' | 'failed' | 'offline' | 'connecting' | 'syncing' | 'synced';

/** The one thing that the user most needs to know. It chooses colour and icon. */
export type IndicatorState = Link | 'refused' | 'conflicts' | 'waiting';

function linkOf({ problem, connection, sync }: SessionStatus): Link {
  if (problem?.code === 'reauthentication-required') return 'passwordNeeded';
  // A lockout or a broken server is OFFLINE too, but better reception will not mend it.
  if (problem && problem.code !== 'unreachable' && problem.code !== 'timeout') return 'failed';
  if (connection === ConnectionState.OFFLINE) return 'offline';
  if (problem || sync === SyncState.FAILED) return 'failed';
  if (connection !== ConnectionState.CONNECTED) return 'connecting';
  return sync === SyncState.COMPLETED ? 'synced' : 'syncing';
}

export function indicatorState(status: SessionStatus): IndicatorState {
  const link = linkOf(status);
  if (link === 'passwordNeeded' || link === 'failed') return link;
  if (status.refused.length > 0) return 'refused';
  if (status.conflicts.length > 0) return 'conflicts';
  return link === 'synced' && status.pendingChanges > 0 ? 'waiting' : link;
}

/** The status in a few phrases. "Up to date" never stands beside anything else. */
export function summarize(status: SessionStatus, texts: SessionTexts): string[] {
  const { pendingChanges, refused, conflicts } = status;
  const link = linkOf(status);
  const counts = [
    ...(pendingChanges > 0 ? [texts.waiting(pendingChanges)] : []),
    ...(refused.length > 0 ? [texts.refused(refused.length)] : []),
    ...(conflicts.length > 0 ? [texts.conflicts(conflicts.length)] : []),
  ];
  return link === 'synced' && counts.length > 0 ? counts : [texts[link], ...counts];
}

/** What is worth saying aloud: empty if all is well, and `undefined` while that is being found out. */
export function troubles(status: SessionStatus, texts: SessionTexts): string[] | undefined {
  const link = linkOf(status);
  if (link === 'connecting' || link === 'syncing') return undefined;
  if (indicatorState(status) === 'waiting') return undefined;
  if (indicatorState(status) === 'synced') return [];
  const reason = link !== 'offline' && status.problem ? [texts.problem(status.problem)] : [];
  return [...summarize({ ...status, pendingChanges: 0 }, texts), ...reason];
}
