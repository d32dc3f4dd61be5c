import express from 'express';
import { randomBytes } from 'node:crypto';
import type { RequestListener } from 'node:http';
import { fileURLToPath } from 'node:url';
import { Accounts } from '../tools/couch/accounts';
import { connect, type Connection } from '../tools/couch/connect';
import { enableCors, setMembers } from '../tools/couch/provision';
import { listen, type Listening } from '../tools/http/listen';
import { FaultProxy } from '../tools/proxy/fault-proxy';
import type { FaultAction } from '../tools/proxy/types';
import { type Dataset, holdingsOf } from './datasets';
import type { Holdings } from './page/api';

const PAGE_DIR = fileURLToPath(new URL('dist/browser', import.meta.url));
const SEED_BYTES = 2_000_000;

export interface Seeded {
  readonly name: string;
  readonly title: string;
  readonly holdings: Holdings;
}

/** The server, a user, and the proxy, which is reached on the page's origin or on another. */
export class Rig {
  readonly user = { name: `bench-${randomBytes(4).toString('hex')}`, password: 'correct horse' };
  readonly proxy: FaultProxy;
  preflights = 0;
  private readonly accounts: Accounts;
  private readonly shared = new Map<string, Seeded>();
  private readonly names = new Set<string>();
  private page!: Listening;
  private elsewhere!: Listening;

  private constructor(readonly connection: Connection) {
    this.proxy = new FaultProxy(connection.couch.url);
    this.accounts = new Accounts(connection.couch);
  }

  static async start(): Promise<Rig> {
    const rig = new Rig(await connect());
    await enableCors(rig.connection.couch);
    await rig.accounts.create(rig.user.name, rig.user.password, []);
    const toProxy: RequestListener = (req, res) => {
      if (req.method === 'OPTIONS') rig.preflights++;
      rig.proxy.handler(req, res);
    };
    // File names carry a hash, so an app lets the browser cache them.
    const files = express.static(PAGE_DIR, { immutable: true, maxAge: '1y' });
    rig.page = await listen(express().use(files, toProxy));
    rig.elsewhere = await listen(toProxy);
    return rig;
  }

  get pageUrl(): string {
    return this.page.url;
  }

  urlOf({ name }: Seeded, origin: 'same' | 'other' = 'same'): string {
    return `${(origin === 'same' ? this.page : this.elsewhere).url}/${name}`;
  }

  /** Puts every request under these conditions, and starts the counts afresh. */
  setLink(link: readonly FaultAction[]): void {
    this.proxy.clearFaults();
    for (const action of link) this.proxy.addFault({ action });
    this.proxy.log.length = this.preflights = 0;
  }

  /** The bytes of all request and reply bodies since the link was set. */
  get traffic(): number {
    return this.proxy.log.reduce((sum, one) => sum + one.requestBytes + one.responseBytes, 0);
  }

  /** A database with the dataset. Parts that ask for the same one share it. */
  async seed(dataset: Dataset): Promise<Seeded> {
    const seeded = this.shared.get(dataset.title) ?? (await this.create(dataset));
    this.shared.set(dataset.title, seeded);
    return seeded;
  }

  /** A database that `work` may write to. It is deleted afterwards. */
  async withDatabase<T>(dataset: Dataset, work: (database: Seeded) => Promise<T>): Promise<T> {
    const database = await this.create(dataset);
    const result = await work(database);
    await this.connection.couch.ok('DELETE', database.name);
    this.names.delete(database.name);
    return result;
  }

  async add({ name }: Seeded, { count, leaves }: Dataset): Promise<void> {
    const { couch } = this.connection;
    const step = Math.ceil(SEED_BYTES / JSON.stringify(leaves(0)).length);
    for (let start = 0; start < count; start += step) {
      const length = Math.min(step, count - start);
      const docs = Array.from({ length }, (_, offset) => leaves(start + offset)).flat();
      await couch.ok('POST', `${name}/_bulk_docs`, { docs, new_edits: false });
    }
  }

  private async create(dataset: Dataset): Promise<Seeded> {
    const { couch } = this.connection;
    const name = `${this.user.name}-${randomBytes(4).toString('hex')}`;
    const seeded = { name, title: dataset.title, holdings: holdingsOf(dataset) };
    await couch.ok('PUT', name);
    this.names.add(name);
    await setMembers(couch, name, { names: [this.user.name] });
    await this.add(seeded, dataset);
    // Otherwise the first contender would warm the server's caches for the others.
    await couch.ok('GET', `${name}/_changes?include_docs=true&limit=10000`);
    return seeded;
  }

  async close(): Promise<void> {
    await Promise.all([this.page.close(), this.elsewhere.close()]);
    for (const name of this.names) await this.connection.couch.ok('DELETE', name);
    await this.accounts.deleteAll();
    await this.connection.close();
  }
}
