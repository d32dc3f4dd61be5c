import { type ProblemCode, SessionError } from '../../core/problem';
import { INITIAL_STATUS, type SessionStatus } from '../../core/session-status';
import { ConnectionState, LoginState, SyncState } from '../../core/states';
import { reduceStatus } from './reduce-status';
import type { StatusEvent } from './status-event';

const { CONNECTED, DISCONNECTED, OFFLINE, REJECTED } = ConnectionState;
const { LOGGED_IN, LOGIN_FAILED } = LoginState;
const { COMPLETED, FAILED, STARTED, UNSYNCED } = SyncState;

const ann = { name: 'ann', roles: ['field'] };
const summary = (pendingChanges = 0) => ({
  pendingChanges,
  refused: [],
  failedDocuments: [],
  conflicts: [],
  incomplete: false,
  lastSyncedAt: new Date(1_000),
});
const SYNCED: SessionStatus = Object.freeze({
  ...INITIAL_STATUS,
  ...summary(),
  login: LOGGED_IN,
  connection: CONNECTED,
  sync: COMPLETED,
  user: ann,
  persistentStorage: true,
});

const after = (status: SessionStatus, ...events: StatusEvent[]) =>
  events.reduce(reduceStatus, status);
const failure = (code: ProblemCode, requested = false): StatusEvent => ({
  type: 'sync-failed',
  problem: new SessionError(code),
  requested,
});
const step = (fields: object): StatusEvent => ({
  type: 'login-stepped',
  login: undefined,
  sync: undefined,
  problem: undefined,
  verifying: false,
  ...fields,
});

describe('The status reducer', () => {
  it('returns the same status if an event changes nothing', () => {
    expect(after(SYNCED, { type: 'counted', summary: summary() })).toBe(SYNCED);
    expect(after(SYNCED, { type: 'user-updated', user: { ...ann } })).toBe(SYNCED);
    expect(after(SYNCED, { type: 'resolver-failed', error: 'any' })).toBe(SYNCED);
    const offline = after(SYNCED, failure('unreachable'));
    expect(after(offline, failure('unreachable'))).toBe(offline);
  });

  it('keeps the identity of the fields that an event does not change', () => {
    const next = after(SYNCED, { type: 'counted', summary: summary(1) });
    expect(next.refused).toBe(SYNCED.refused);
    expect(next.lastSyncedAt).toBe(SYNCED.lastSyncedAt);
  });

  it('logs a user in only when their session opens', () => {
    const stepped = after(
      INITIAL_STATUS,
      { type: 'login-started' },
      step({ login: LOGGED_IN, verifying: true }),
    );
    expect(stepped).toEqual({ ...INITIAL_STATUS, verifying: true });
    expect(after(stepped, { type: 'session-opened', user: ann, summary: summary(2) })).toEqual({
      ...stepped,
      ...summary(2),
      login: LOGGED_IN,
      user: ann,
    });
  });

  it('is still verifying after the sync that a login waits for', () => {
    const finished: StatusEvent = { type: 'sync-finished', summary: summary() };
    const waiting = after(
      INITIAL_STATUS,
      step({ login: LOGIN_FAILED, sync: STARTED, verifying: true }),
    );
    expect(after(waiting, finished)).toEqual(
      jasmine.objectContaining({ login: LOGIN_FAILED, sync: COMPLETED, verifying: true }),
    );
    expect(after({ ...SYNCED, verifying: true }, finished).verifying).toBeFalse();
  });

  it("drops the progress when a login's sync fails", () => {
    const progress: StatusEvent = { type: 'progress', progress: { done: 1, total: 9 } };
    expect(after(INITIAL_STATUS, progress, { type: 'login-sync-failed' })).toEqual({
      ...INITIAL_STATUS,
      sync: FAILED,
    });
  });

  it('is not COMPLETED while an edit waits or a document fails', () => {
    expect(after(SYNCED, { type: 'counted', summary: summary(1) }).sync).toBe(STARTED);
    expect(after(SYNCED, { type: 'sync-finished', summary: summary(1) }).sync).toBe(STARTED);
    const problem = new SessionError('sync-failed');
    expect(after(SYNCED, { type: 'sync-finished', summary: summary(), problem }).sync).toBe(FAILED);
  });

  it('shows STARTED for a requested sync and after an outage, but not for a routine check', () => {
    const confirmed = (requested: boolean): StatusEvent => ({
      type: 'user-confirmed',
      user: ann,
      requested,
    });
    expect(after(SYNCED, confirmed(false))).toBe(SYNCED);
    expect(after(SYNCED, confirmed(true))).toEqual({ ...SYNCED, sync: STARTED });
    expect(after(SYNCED, failure('timeout'), confirmed(false))).toEqual({
      ...SYNCED,
      sync: STARTED,
    });
  });

  it('shows no failed sync after an offline login, unless a sync was requested', () => {
    const offline = { ...SYNCED, connection: OFFLINE, sync: UNSYNCED };
    expect(after(offline, failure('unreachable')).sync).toBe(UNSYNCED);
    expect(after(offline, failure('unreachable', true)).sync).toBe(FAILED);
  });

  const connections: [ProblemCode, ConnectionState][] = [
    ['unreachable', OFFLINE],
    ['server-error', OFFLINE],
    ['account-locked', OFFLINE],
    ['reauthentication-required', DISCONNECTED],
    ['cookie-blocked', CONNECTED],
    ['storage', REJECTED],
  ];
  for (const [code, connection] of connections) {
    it(`turns REJECTED into ${connection} when a sync fails with ${code}`, () => {
      expect(after({ ...SYNCED, connection: REJECTED }, failure(code)).connection).toBe(connection);
    });
  }

  it("takes the leading tab's status, but keeps this tab's login and storage", () => {
    const status = { ...SYNCED, login: LOGIN_FAILED, persistentStorage: false, pendingChanges: 4 };
    expect(after(SYNCED, { type: 'leader-reported', status })).toEqual({
      ...SYNCED,
      pendingChanges: 4,
    });
  });

  it("keeps nothing of a user's data when the session ends", () => {
    const busy = { ...SYNCED, pendingChanges: 2, conflicts: ['note'], verifying: true };
    const initial = { ...INITIAL_STATUS, persistentStorage: true };
    expect(after(busy, { type: 'session-ended', outcome: {} })).toEqual(initial);
    const outcome = {
      login: LOGIN_FAILED,
      connection: REJECTED,
      problem: new SessionError('wrong-password'),
    };
    expect(after(busy, { type: 'session-ended', outcome: { ...busy, ...outcome } })).toEqual({
      ...initial,
      ...outcome,
      sync: COMPLETED,
    });
  });
});
