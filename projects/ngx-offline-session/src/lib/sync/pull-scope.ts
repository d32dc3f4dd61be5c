import type { PullFilter } from '../core/offline-session-config';
import type { SessionUser } from '../core/session-status';
import { configError, isPullFilter } from '../core/settings';
import type { ReplicatorOptions } from './replication-context';

/** What one user pulls. A new `key` starts from the beginning, and so finds what became visible. */
export interface PullScope {
  readonly key: string;
  readonly filter: PullFilter | undefined;
}

// Checkpoints of release 1.0 may have passed documents. They lack this, so the feed is read again.
const CHECKPOINT_VERSION = 2;

export function pullScope(options: ReplicatorOptions, user: SessionUser): PullScope {
  const { settings, alwaysPull } = options;
  let filter = typeof settings.pull === 'function' ? settings.pull(user) : settings.pull;
  if (filter !== undefined && !isPullFilter(filter)) {
    throw configError('pull', 'must return { selector }, { filter } or undefined');
  }
  if (filter && 'selector' in filter) {
    // A tombstone has no fields to match, and would leave its document on the device for ever.
    const always = [
      { _deleted: true },
      ...(alwaysPull ? [{ _id: { $regex: `^${alwaysPull}` } }] : []),
    ];
    // An empty selector matches everything, but inside `$or` CouchDB lets it match nothing.
    const isEmpty = JSON.stringify(filter.selector) === '{}';
    filter = isEmpty ? undefined : { selector: { $or: [filter.selector, ...always] } };
  }
  // A filter function on the server can look at who is asking.
  const asker = filter && 'filter' in filter ? user.name : '';
  const key = JSON.stringify([filter, [...user.roles].sort(), asker, CHECKPOINT_VERSION]);
  return { filter, key };
}

/** Whether the scope with this key gets every deletion. A filter function may leave them out. */
export function passesDeletions(key: string): boolean {
  return /^\[(null|\{"selector":)/.test(key) && key.endsWith(`,${CHECKPOINT_VERSION}]`);
}
