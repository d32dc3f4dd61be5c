import { historyOf, type Leaf, type Leaves } from './leaves';

export const SERVER = 'the server';

export interface Write {
  readonly author: string;
  readonly round: number;
  /** What the author wrote, not what a database gave back. */
  readonly leaf: Leaf;
  /** The server must have it, or a revision that replaces it. */
  required: boolean;
  /** No device may upload it. */
  purged?: boolean;
  /** Written before all devices have noticed a restore. They then upload what the server lacks. */
  beforeRestore?: boolean;
}

/** Every revision that the test has written. Unlike a database, it never shortens a history. */
export class WriteLog {
  round = 0;
  /** Documents that have changed since the last rest while a device could be pulling. */
  readonly raced = new Set<string>();
  private restoredInRound?: number;
  private readonly writes = new Map<string, Write[]>();
  private readonly parents = new Map<string, string>();

  add(author: string, leaf: Leaf) {
    const beforeRestore = this.round === this.restoredInRound;
    const write = { author, round: this.round, leaf, required: true, beforeRestore };
    this.writes.set(leaf._id, [...this.of(leaf._id), write]);
    if (author !== SERVER) this.raced.add(leaf._id);
    const history = historyOf(leaf);
    history.slice(1).forEach((rev, child) => this.parents.set(history[child] + leaf._id, rev));
  }

  all() {
    return [...this.writes.values()].flat();
  }

  of(id: string) {
    return this.writes.get(id) ?? [];
  }

  /** Several, if edits have got the same revision id. */
  find({ _id, _rev }: { _id: string; _rev: string }) {
    return this.of(_id).filter(({ leaf }) => leaf._rev === _rev);
  }

  /** The writes to the document that this fault names. */
  describe(fault: string) {
    return this.all()
      .filter(({ leaf }) => fault.includes(`"${leaf._id}"`))
      .map(({ author, round, leaf }) => {
        const [rev, parent = 'nothing'] = historyOf(leaf).map((rev) => rev.slice(0, 10));
        return `  In round ${round}, ${author} wrote ${rev} after ${parent}`;
      });
  }

  /** The ids of these revisions and of all their ancestors. */
  lineage(leaves: readonly Leaf[]) {
    const revs = new Set<string>();
    for (const { _id, _rev } of leaves) {
      for (let rev: string | undefined = _rev; rev; rev = this.parents.get(rev + _id))
        revs.add(rev);
    }
    return revs;
  }

  /** The server has purged some leaves of a document and kept the others. */
  purged(gone: Leaf[], kept: Leaf[]) {
    const [lost, left] = [this.lineage(gone), this.lineage(kept)];
    for (const write of this.of(gone[0]._id)) {
      const { _rev } = write.leaf;
      if (lost.has(_rev) && !left.has(_rev)) {
        Object.assign(write, { required: false, purged: true, beforeRestore: false });
      }
    }
  }

  /** The server has gone back in time. Only what the backup or a device holds can survive. */
  restored(copies: Leaves[]) {
    this.restoredInRound = this.round;
    const survivors = copies.flatMap((copy) => [...copy.values()].flat());
    // Each document goes through older states while the devices upload theirs.
    for (const { _id } of survivors) this.raced.add(_id);
    for (const write of this.all()) Object.assign(write, { required: false, beforeRestore: true });
    for (const write of survivors.flatMap((leaf) => this.find(leaf))) {
      write.required = !write.purged;
    }
  }
}
