import { configError, DATABASE_URL, isDatabaseUrl, type Settings } from '../core/settings';
import { SessionError } from '../core/problem';

/** Absolute URLs without a trailing slash. */
export interface Endpoints {
  readonly database: string;
  /** The database's parent, so that a server under a sub-path works. */
  readonly server: string;
}

export function endpointsFor({ remoteUrl }: Settings, name: string, baseUrl: string): Endpoints {
  try {
    const url = typeof remoteUrl === 'string' ? remoteUrl : remoteUrl(name);
    if (!isDatabaseUrl(url)) throw configError('remoteUrl', `must return ${DATABASE_URL}`);
    const database = new URL(url, baseUrl).href.replace(/\/+$/, '');
    return { database, server: database.slice(0, database.lastIndexOf('/')) };
  } catch (cause) {
    throw new SessionError('database-missing', { cause });
  }
}
