// One lazy chunk, since they are of no use before PouchDB has loaded.
export { withCachedCount } from './cached-count';
export { shareConnection } from './share-connection';
