import { type Leaves, leavesOnServer } from './leaves';
import { pickDocument } from './random-histories';
import { FILTERS, type StoryContext } from './setup';

const VALIDATOR = 'function (doc) { if (doc.forbidden) throw { forbidden: "Not allowed." }; }';

/** Creates the server's database, and purges, backs up, restores and recreates it. */
export class Administrator {
  private backup: { id: string; leaves: Leaves } | undefined;

  constructor(private readonly context: StoryContext) {}

  async createDatabase() {
    const { site } = this.context.world;
    const { q, partitioned, revsLimit } = this.context.server;
    await site.recreateDatabase({ q, partitioned });
    await site.putDocs([{ _id: '_design/app', filters: FILTERS, validate_doc_update: VALIDATOR }]);
    expect(await site.db('PUT', '_revs_limit', revsLimit)).toEqual({ ok: true });
  }

  /** Does one thing, or nothing, while devices that hold these leaves are offline. */
  async act(onDevices: Leaves[]) {
    const { world, random, log, trace } = this.context;
    const { site } = world;
    const event = random.pick(['purge', 'purge', 'restore', 'restore', 'recreate', 'nothing']);
    if (event === 'purge' && site.realCouchDb) await this.purge();
    if (event === 'restore' && this.backup) {
      trace.push('The backup is restored');
      await site.restore(this.backup.id);
      log.restored([this.backup.leaves, ...onDevices]);
    }
    if (event === 'recreate' && random.oneIn(2)) {
      trace.push('The database is recreated');
      await this.createDatabase();
      log.restored(onDevices);
    }
    this.backup ??= { id: await site.backup(), leaves: await leavesOnServer(site) };
  }

  async compact() {
    this.context.trace.push('The database is compacted');
    expect(await this.context.world.site.db('POST', '_compact', {})).toEqual({ ok: true });
  }

  private async purge() {
    const { world, random, log, trace } = this.context;
    const documents = await leavesOnServer(world.site);
    const id = pickDocument(random, [...documents.keys()]);
    const leaves = documents.get(id)!;
    const gone = random.oneIn(2) ? leaves : [random.pick(leaves)];
    const kept = leaves.filter((leaf) => !gone.includes(leaf));
    const revs = gone.map(({ _rev }) => _rev);
    trace.push(`${revs} of "${id}" is purged`);
    const { purged } = await world.site.db('POST', '_purge', { [id]: revs });
    expect(purged[id]).toEqual(jasmine.arrayWithExactContents(revs));
    log.purged(gone, kept);
  }
}
