import type { SessionProblem } from 'ngx-offline-session';

/** A lockout or a broken server is OFFLINE too, but better reception will not mend it. */
export function isOutage({ code }: SessionProblem): boolean {
  return code === 'unreachable' || code === 'timeout';
}
