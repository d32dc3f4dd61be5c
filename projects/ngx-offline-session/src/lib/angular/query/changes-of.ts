import { Observable, share } from 'rxjs';
import { ignore } from '../../core/abort';

const feeds = new WeakMap<PouchDB.Database, Observable<void>>();

/** Emits at each change. All share one feed, because PouchDB warns of a leak at the eleventh. */
export function changesOf(database: PouchDB.Database): Observable<void> {
  const changes = feeds.get(database) ?? follow(database).pipe(share());
  feeds.set(database, changes);
  return changes;
}

function follow(database: PouchDB.Database): Observable<void> {
  return new Observable((subscriber) => {
    const feed = database.changes({ since: 'now', live: true, return_docs: false });
    feed.on('change', () => subscriber.next()).on('error', ignore);
    return () => feed.cancel();
  });
}
