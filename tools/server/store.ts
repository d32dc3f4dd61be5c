import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HttpError } from '../http/http-error';
import { Database, type DatabaseRecord } from './database';
import { Pouch } from './pouch';

const randomId = (): string => randomBytes(16).toString('hex');

/** The server's databases and identity: in a directory or, given none, in memory. */
export class Store {
  readonly uuid: string;
  readonly cookieSecret: string;
  private readonly databases = new Map<string, Database>();
  private readonly file?: string;

  constructor(private readonly dir?: string) {
    if (dir) mkdirSync(dir, { recursive: true });
    this.file = dir && join(dir, 'server.json');
    const saved =
      this.file && existsSync(this.file) ? JSON.parse(readFileSync(this.file, 'utf8')) : {};
    this.uuid = saved.uuid ?? randomId();
    this.cookieSecret = saved.cookieSecret ?? randomId();
    for (const name in saved.databases) this.open(name, saved.databases[name]);
  }

  get names(): string[] {
    return [...this.databases.keys()].sort();
  }

  get(name: string): Database {
    const database = this.databases.get(name);
    if (!database) throw new HttpError(404, 'not_found', 'Database does not exist.');
    return database;
  }

  create(name: string, partitioned = false): Database {
    if (this.databases.has(name)) {
      const reason = 'The database could not be created, the file already exists.';
      throw new HttpError(412, 'file_exists', reason);
    }
    const database = this.open(name, {
      uuid: randomId(),
      createdAt: Math.floor(Date.now() / 1000),
      partitioned,
      security: { members: { roles: ['_admin'] }, admins: { roles: ['_admin'] } },
      localIds: [],
    });
    this.save();
    return database;
  }

  async delete(name: string): Promise<void> {
    const database = this.get(name);
    this.databases.delete(name);
    this.save();
    database.deletion.abort();
    await database.raw.destroy();
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.databases.values()].map(({ raw }) => raw.close()));
  }

  private open(name: string, record: DatabaseRecord): Database {
    const pouch = (options: object) =>
      this.dir
        ? new Pouch(join(this.dir, record.uuid), { ...options, adapter: 'leveldb' })
        : new Pouch(record.uuid, { ...options, adapter: 'memory' });
    const database = new Database(name, record, pouch, () => this.save());
    this.databases.set(name, database);
    return database;
  }

  private save(): void {
    if (!this.file) return;
    const { uuid, cookieSecret } = this;
    const databases = Object.fromEntries([...this.databases].map(([n, db]) => [n, db.record]));
    writeFileSync(`${this.file}.new`, JSON.stringify({ format: 1, uuid, cookieSecret, databases }));
    renameSync(`${this.file}.new`, this.file);
  }
}
