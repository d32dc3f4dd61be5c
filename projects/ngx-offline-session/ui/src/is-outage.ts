import type { SessionProblem } from 'ngx-offline-session';

/** A locked account or a broken server is OFFLINE too, but there the network is not at fault. */
export function isOutage({ code }: SessionProblem): boolean {
  return code === 'unreachable' || code === 'timeout';
}
