import type { PullFilter } from '../core/offline-session-config';
import { configError, isPullFilter } from '../core/settings';
import type { SessionUser } from '../core/session-status';
import type { SyncContext } from './sync-context';

/** What one user pulls. A new `key` starts from the beginning, and so finds what became visible. */
export interface PullScope {
  readonly key: string;
  readonly filter: PullFilter | undefined;
}

export function pullScope({ settings, alwaysPull }: SyncContext, user: SessionUser): PullScope {
  let filter = typeof settings.pull === 'function' ? settings.pull(user) : settings.pull;
  if (filter !== undefined && !isPullFilter(filter)) {
    throw configError('pull', 'must return { selector }, { filter } or undefined');
  }
  if (filter && 'selector' in filter) {
    // A tombstone has no fields to match, and would leave its document on the device for ever.
    const always = [{ _deleted: true }, ...(alwaysPull ? [alwaysPull] : [])];
    filter = { selector: { $or: [filter.selector, ...always] } };
  }
  // A filter function on the server can look at who is asking.
  const asker = filter && 'filter' in filter ? user.name : '';
  return { filter, key: JSON.stringify([filter, [...user.roles].sort(), asker]) };
}
