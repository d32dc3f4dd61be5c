import { isOutage, type SessionError } from '../core/problem';
import type { SessionStatus } from '../core/session-status';
import { ConnectionState, SyncState } from '../core/states';
import type { SyncEvent } from '../sync/sync-event';

/** What an event of sync changes in the status. */
export function statusAfter(status: SessionStatus, event: SyncEvent): Partial<SessionStatus> {
  switch (event.type) {
    case 'counted': {
      const outdated = event.summary.pendingChanges > 0 && status.sync === SyncState.COMPLETED;
      return outdated ? { ...event.summary, sync: SyncState.STARTED } : event.summary;
    }
    case 'user-confirmed':
      // Background retries do not report STARTED, or the indicator would flicker.
      if (!event.requested && status.connection === ConnectionState.CONNECTED) return {};
      return { connection: ConnectionState.CONNECTED, sync: SyncState.STARTED, problem: undefined };
    case 'progress':
      return { sync: SyncState.STARTED, progress: event.progress };
    case 'sync-finished': {
      const { summary, problem } = event;
      const done = summary.pendingChanges > 0 ? SyncState.STARTED : SyncState.COMPLETED;
      const verifying = status.verifying && !status.user;
      return {
        ...summary,
        sync: problem ? SyncState.FAILED : done,
        progress: undefined,
        problem,
        verifying,
      };
    }
    case 'sync-failed': {
      const { problem, requested } = event;
      const after = connectionAfter(problem);
      const untried =
        status.sync === SyncState.UNSYNCED && after === ConnectionState.OFFLINE && !requested;
      const sync = untried ? status.sync : SyncState.FAILED;
      const connection = after ?? status.connection;
      return { problem, connection, sync, progress: undefined, verifying: false };
    }
    case 'resolver-failed':
      return {};
  }
}

/** What a problem says about the connection, if anything. */
function connectionAfter(problem: SessionError): ConnectionState | undefined {
  if (problem.code === 'account-locked') return ConnectionState.OFFLINE;
  if (problem.code === 'reauthentication-required') return ConnectionState.DISCONNECTED;
  if (problem.code === 'cookie-blocked') return ConnectionState.CONNECTED;
  return isOutage(problem) ? ConnectionState.OFFLINE : undefined;
}
