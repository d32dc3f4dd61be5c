import { Observable, share } from 'rxjs';
import type { EventLog } from '../../core/event-log';

const feeds = new WeakMap<PouchDB.Database, Observable<void>>();

/** Emits at each change. Queries share one feed, because PouchDB warns of a leak above ten. */
export function changesOf(database: PouchDB.Database, log: EventLog): Observable<void> {
  const changes = feeds.get(database) ?? follow(database, log).pipe(share());
  feeds.set(database, changes);
  return changes;
}

function follow(database: PouchDB.Database, log: EventLog): Observable<void> {
  return new Observable((subscriber) => {
    const feed = database.changes({ since: 'now', live: true, return_docs: false });
    feed.on('change', () => subscriber.next()).on('error', log.failure('follow changes'));
    return () => feed.cancel();
  });
}
