import { SessionError } from '../core/problem';
import { isObject } from '../core/json';

export function hasStatus(error: unknown, status: number): boolean {
  return isObject(error) && error['status'] === status;
}

/** The document, or `undefined` if there is none. */
export async function find<T extends object>(
  database: PouchDB.Database,
  id: string,
  options: PouchDB.Core.GetOptions = {},
): Promise<(T & PouchDB.Core.IdMeta & PouchDB.Core.GetMeta) | undefined> {
  try {
    return await database.get<T>(id, options);
  } catch (error) {
    if (hasStatus(error, 404)) return undefined;
    throw error;
  }
}

/** Refuses a record that a later release wrote, rather than misread or overwrite it. */
export function requireFormat<T extends { format: number } | undefined>(
  record: T,
  format: number,
): T {
  if (record && record.format > format) throw new SessionError('newer-format');
  return record;
}
