import SparkMD5 from 'spark-md5';
import type { Databases } from '../../storage/databases';
import { find, hasStatus, requireFormat } from '../../storage/documents';

const FORMAT = 1;

/**
 * Remembers which user each old database has gone to. It is not kept in a user's record, because it
 * must outlast `removeUser`. For the same reason it holds a hash, and not the user's name.
 */
export class Owners {
  constructor(
    private readonly databases: Databases,
    private readonly name: string,
  ) {}

  /** Whether the database has gone to somebody else. */
  belongsToOther(instance: string, user: string): Promise<boolean> {
    return this.databases.use(this.name, (owners) => isOthers(owners, instance, user));
  }

  /** Makes the user its owner if it has none, and tells whether they are its owner. */
  claim(instance: string, user: string): Promise<boolean> {
    return this.databases.use(this.name, async (owners) => {
      const claim = { _id: idOf(instance), format: FORMAT, owner: hashOf(instance, user) };
      await owners
        .put(claim)
        .catch((error: unknown) => hasStatus(error, 409) || Promise.reject(error));
      return !(await isOthers(owners, instance, user));
    });
  }
}

async function isOthers(
  owners: PouchDB.Database,
  instance: string,
  user: string,
): Promise<boolean> {
  const claim = requireFormat(
    await find<{ format: number; owner: string }>(owners, idOf(instance)),
    FORMAT,
  );
  return !!claim && claim.owner !== hashOf(instance, user);
}

function idOf(instance: string): string {
  return `database:${instance}`;
}

function hashOf(instance: string, user: string): string {
  return SparkMD5.hash(`${instance} ${user}`);
}
