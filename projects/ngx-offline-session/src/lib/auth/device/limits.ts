import type { Settings } from '../../core/settings';
import { SessionError } from '../../core/problem';
import type { UserRecord } from './user-records';

const DAY_MS = 86_400_000;
// Network time corrections move a clock back by less than this.
const CLOCK_DRIFT_MS = 300_000;

/** The problem while wrong passwords have earned the user a wait. */
export function throttle(
  { failures = 0, lastFailureAt = 0 }: UserRecord,
  { throttleAfter, throttleMinMs, throttleMaxMs }: Settings,
  now: number,
): SessionError | undefined {
  if (failures < throttleAfter) return undefined;
  const wait = Math.min(throttleMinMs * 2 ** (failures - throttleAfter), throttleMaxMs);
  const left = lastFailureAt + wait - Math.max(now, lastFailureAt);
  if (left <= 0) return undefined;
  const message = `Too many wrong passwords. Wait ${Math.ceil(left / 1000)} s, or connect to the server.`;
  return new SessionError('throttled', { message });
}

/** The problem once the server's last word on the user is too old, or the clock has gone back. */
export function staleness(
  { confirmedAt = 0, latestSeenAt = 0 }: UserRecord,
  { maxOfflineDays }: Settings,
  now: number,
): SessionError | undefined {
  if (maxOfflineDays === Infinity) return undefined;
  const tooLong = Math.max(now, latestSeenAt) - confirmedAt > maxOfflineDays * DAY_MS;
  const setBack = now < latestSeenAt - CLOCK_DRIFT_MS;
  return tooLong || setBack ? new SessionError('offline-too-long') : undefined;
}
