export type { OfflineSessionConfig, PullFilter } from './lib/config/offline-session-config';
export type { ConflictResolver, DocumentVersion } from './lib/state/conflict';
export { SessionError, type ProblemCode, type SessionProblem } from './lib/state/problem';
export type {
  KnownUser,
  RefusedEdit,
  SessionStatus,
  SessionUser,
  SyncProgress,
} from './lib/state/session-status';
export { ConnectionState, LoginState, SyncState } from './lib/state/states';
