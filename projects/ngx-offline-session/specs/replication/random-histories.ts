import type { Site } from '../../../../tools/test-backend/client';
import { type Leaf, type Leaves, leavesOnServer } from './leaves';
import type { Random } from './random';
import { randomFields, randomFile, randomFileName, randomId } from './random-content';
import { SERVER, WriteLog } from './write-log';

type History = Leaf['_revisions'];

const NO_HISTORY: History = { start: 0, ids: [] };
/** Half of all changes go to this many documents, whose trees then grow deep and wide. */
const BUSY_DOCUMENTS = 8;

export function pickDocument(random: Random, ids: string[]) {
  return random.pick(random.oneIn(2) ? ids : ids.slice(0, BUSY_DOCUMENTS));
}

/** Edits, deletes, revives and forks documents on the server, alike for one seed. */
export class RandomHistories {
  private documents: Leaves = new Map();

  /** `longRun`: how many edits are sometimes made in a row. */
  constructor(
    private readonly site: Site,
    private readonly random: Random,
    private readonly options = { partitioned: false, longRun: 12 },
    private readonly log = new WriteLog(),
  ) {}

  /** Adds documents, and then makes changes to any of them. Gives the ids of both. */
  async write({ added, changed }: { added: number; changed: number }) {
    const { random, options } = this;
    this.documents = await leavesOnServer(this.site);
    const docs = Array.from({ length: added }, () =>
      this.revise(randomId(random, options.partitioned), NO_HISTORY),
    );
    const ids = [...this.documents.keys()];
    for (let step = 0; step < changed; step++) docs.push(this.change(pickDocument(random, ids)));
    await this.store(docs);
    return docs.map(({ _id }) => _id);
  }

  /** Gives a document to a team, in two edits so that they win over one made elsewhere. */
  async move(id: string, team: string) {
    const [winner] = (await leavesOnServer(this.site)).get(id) ?? [];
    if (winner) await this.store([this.revise(id, this.extend(winner._revisions, 1), { team })]);
  }

  /** Writes a document under a revision id that CouchDB takes and PouchDB does not. */
  async addUnreadable(team: string) {
    const _id = randomId(this.random, this.options.partitioned);
    const _revisions = { start: 1, ids: ['with-dash'] };
    await this.store([{ _id, _rev: '1-with-dash', _revisions, team }]);
    return { id: _id, mend: () => this.store([this.revise(_id, _revisions, { team })]) };
  }

  private async store(docs: Leaf[]) {
    expect(await this.site.db('POST', '_bulk_docs', { docs, new_edits: false })).toEqual([]);
  }

  private change(id: string) {
    const { random } = this;
    const { _revisions, _attachments } = random.pick(this.documents.get(id)!);
    const attach = () => {
      const name = randomFileName(random);
      const files = { ..._attachments, [name]: randomFile(random, name) };
      return this.revise(id, _revisions, { _attachments: files });
    };
    // From an ancestor, or from nothing as a second first revision.
    const fork = () => {
      const back = 1 + random.below(_revisions.ids.length);
      const ids = _revisions.ids.slice(back);
      return this.revise(id, ids.length > 0 ? { start: _revisions.start - back, ids } : NO_HISTORY);
    };
    const afterRun = () => this.extend(_revisions, random.pick([2, 2, this.options.longRun]));
    return random.pick([
      () => this.revise(id, _revisions, { _attachments }),
      () => this.revise(id, afterRun()),
      () => this.revise(id, random.oneIn(3) ? afterRun() : _revisions, { _deleted: true }),
      fork,
      attach,
    ])();
  }

  private extend({ start, ids }: History, count: number): History {
    const added = Array.from({ length: count }, () => this.random.hash());
    return { start: start + count, ids: [...added, ...ids] };
  }

  private revise(_id: string, ancestors: History, fields: Partial<Leaf> = {}) {
    const _revisions = this.extend(ancestors, 1);
    const { start, ids } = _revisions;
    const content = fields._deleted ? {} : randomFields(this.random);
    const leaf = { _id, _rev: `${start}-${ids[0]}`, _revisions, ...content, ...fields };
    const others = this.documents.get(_id)?.filter((old) => !ids.includes(old._revisions.ids[0]));
    this.documents.set(_id, [...(others ?? []), leaf]);
    this.log.add(SERVER, leaf);
    return leaf;
  }
}
