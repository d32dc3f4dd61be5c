import type { UserContext } from '../couch/couch-admin';
import type { Database, Security } from './database';
import type { Pouch } from './pouch';

declare module 'express-serve-static-core' {
  interface Request {
    database: Database;
    // express-pouchdb reads these three by name.
    db: Pouch;
    couchSession: { userCtx: UserContext; info: { authenticated?: string } };
    couchSecurityObj: Security;
  }
}
