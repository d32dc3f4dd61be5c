import { ErrorHandler, inject, InjectionToken } from '@angular/core';
import { DATABASES, ENVIRONMENT } from '../../angular/environment';
import type { OfflineSessionFeature } from '../../angular/feature';
import { DATA_IMPORT } from '../../angular/seams';
import { notFetched, once } from '../../core/once';
import type { SessionUser } from '../../core/session-status';
import { configError } from '../../core/settings';
import type { DataImport } from '../../sync/replication-context';
import type { ExistingDatabase } from './existing-database';

type Load = () => Promise<ExistingDatabase>;

/** Loads the code that copies, which stays out of an app's initial bundle. */
export const EXISTING_DATABASE = /* @__PURE__ */ new InjectionToken<Load>('withExistingDatabase()');

/**
 * Copies the PouchDB that the app used before into the user's database, at their first login. It
 * goes to one user only, and is never changed. `ExistingDatabaseService` tells when it can be deleted.
 *
 * @param nameOf Gives the name that the app passed to `new PouchDB()`, or `undefined` for none.
 *
 * @example
 * ```ts
 * provideOfflineSession(
 *   { remoteUrl: '/db/notes' },
 *   withExistingDatabase((user) => `notes-${user.name}`),
 * );
 * ```
 */
export function withExistingDatabase(
  nameOf: (user: SessionUser) => string | undefined,
): OfflineSessionFeature {
  if (typeof nameOf !== 'function') {
    throw configError('withExistingDatabase()', "takes a function that gives the database's name");
  }
  const loader = (): Load => {
    const [env, databases] = [inject(ENVIRONMENT), inject(DATABASES)];
    const errorHandler = inject(ErrorHandler, { optional: true });
    return once(async () => {
      const code = await import('./existing-database').catch(notFetched);
      return new code.ExistingDatabase(env, databases, nameOf, (error) =>
        errorHandler?.handleError(error),
      );
    });
  };
  const importLoader = (): (() => Promise<DataImport>) => {
    const load = inject(EXISTING_DATABASE);
    return async () => (await load()).importData;
  };
  return {
    ɵkind: 'withExistingDatabase',
    providers: [
      { provide: EXISTING_DATABASE, useFactory: loader },
      { provide: DATA_IMPORT, useFactory: importLoader },
    ],
  };
}
