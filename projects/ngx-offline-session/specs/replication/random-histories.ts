import type { Site } from '../../../../tools/test-backend/client';

interface Leaf {
  _id: string;
  _rev: string;
  _revisions: { start: number; ids: string[] };
  _deleted?: boolean;
  _attachments?: Record<string, object>;
}

const ID_PREFIXES = ['note:', 'a/b ', 'ü+%&', '😀', '"'];

/** Edits, deletes, revives and forks documents on the server, alike for one seed. */
export class RandomHistories {
  private readonly documents = new Map<string, Leaf[]>();
  private state: number;

  constructor(
    private readonly site: Site,
    seed: number,
  ) {
    this.state = Math.abs(seed) % 2 ** 31;
  }

  /** A whole number from 0 up to, but not including, `limit`. */
  below(limit: number) {
    this.state = (Math.imul(this.state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((this.state / 2 ** 32) * limit);
  }

  /** Adds documents, and then makes changes to any of them. */
  async write({ added, changed }: { added: number; changed: number }) {
    const docs = Array.from({ length: added }, () => {
      const id = this.pick(ID_PREFIXES) + this.hash();
      return this.revise(id, [], {});
    });
    const ids = [...this.documents.keys()];
    // Half of the changes go to a few documents, whose trees then grow deep and wide.
    for (let step = 0; step < changed; step++) {
      docs.push(this.change(this.pick(step % 2 ? ids : ids.slice(0, 8))));
    }
    expect(await this.site.db('POST', '_bulk_docs', { docs, new_edits: false })).toEqual([]);
  }

  private change(id: string) {
    const { _revisions, _attachments } = this.pick(this.documents.get(id)!);
    const { ids } = _revisions;
    const attach = () => {
      const file = { content_type: 'text/plain', data: btoa(this.hash().repeat(this.below(9))) };
      const files = { ..._attachments, [this.pick(['a.txt', 'b/ü.txt'])]: file };
      return this.revise(id, ids, { _attachments: files });
    };
    return this.pick([
      () => this.revise(id, ids, { _attachments }),
      () => this.revise(id, [this.hash(), this.hash(), ...ids], {}),
      () => this.revise(id, ids, { _deleted: true }),
      // From an ancestor, or from nothing as a second first revision.
      () => this.revise(id, ids.slice(1 + this.below(ids.length)), {}),
      attach,
    ])();
  }

  private revise(_id: string, ancestors: string[], fields: Partial<Leaf>) {
    const ids = [this.hash(), ...ancestors];
    const _revisions = { start: ids.length, ids };
    const content = { text: this.hash(), nested: { list: [this.below(99), null] } };
    const leaf = { _id, _rev: `${ids.length}-${ids[0]}`, _revisions, ...content, ...fields };
    const others = this.documents.get(_id)?.filter((old) => !ids.includes(old._revisions.ids[0]));
    this.documents.set(_id, [...(others ?? []), leaf]);
    return leaf;
  }

  private pick<T>(items: readonly T[]) {
    return items[this.below(items.length)];
  }

  private hash() {
    return Array.from({ length: 32 }, () => this.below(16).toString(16)).join('');
  }
}
