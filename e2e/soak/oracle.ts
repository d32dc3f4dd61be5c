import { isDeepStrictEqual } from 'node:util';
import { ADMIN, type Journal, keyOf, type Write } from './journal';
import { describeLeaves, fingerprint, type Leaf, live, type Replica, winner } from './replica';
import type { Scope } from './scopes';

/** A device that says COMPLETED. */
export interface DeviceAtRest {
  name: string;
  scope: Scope;
  removeUnmatched: boolean;
  replica: Replica;
  /** What it held at the rest point before. */
  before: Replica;
  shown: Map<string, string>;
  conflicts: readonly string[];
  refused: readonly { id: string; reason: string }[];
}

/** When the server may keep a revision as a leaf beside its own descendant. */
export interface Stemming {
  /** A device repeats an upload whose reply it lost, and the server has forgotten that revision. */
  ownEdits: boolean;
  /** A node that was down has the old leaf, and the others have forgotten that it is an ancestor. */
  anyEdit: boolean;
}

function contentOf({ text, edit: { kind, file } }: Write) {
  if (kind === 'delete') return 'a deletion';
  return JSON.stringify({
    text,
    file: file && `${file.name} ${fingerprint(file.type, file.data)}`,
  });
}

/** Judges the databases by the journal and by each other. It runs none of the library's code. */
export class Oracle {
  private readonly onServer: Set<string>;
  private readonly replaced: Set<string>;

  constructor(
    private readonly journal: Journal,
    private readonly server: Replica,
  ) {
    const leaves = [...server.values()].flat();
    this.onServer = journal.revisionsIn(leaves);
    this.replaced = journal.ancestorsOf(leaves);
  }

  checkServer(stemming: Stemming) {
    const findings: string[] = [];
    const report = (id: string, faults: string[]) => {
      const leaves = `\n      server: ${describeLeaves(this.server.get(id))}`;
      findings.push(...faults.map((fault) => `${JSON.stringify(id)}: ${fault}${leaves}`));
    };
    for (const writes of this.journal.writes.values()) {
      report(writes[0].edit.id, this.writeFaults(writes));
    }
    for (const [id, leaves] of this.server) {
      const faults = (leaf: Leaf) => [
        ...this.contentFaults(leaf),
        ...this.returnFaults(leaf, stemming),
      ];
      report(
        id,
        leaves.flatMap(faults).map((fault) => `on the server, ${fault}`),
      );
    }
    return findings;
  }

  checkDevice(device: DeviceAtRest) {
    const { name, replica, before, conflicts, refused } = device;
    const listed = [...conflicts, ...refused.map(({ id }) => id)];
    const ids = new Set([...this.server.keys(), ...replica.keys(), ...before.keys(), ...listed]);
    for (const { by, edit } of [...this.journal.writes.values()].flat()) {
      if (by === name && edit.invalid) ids.add(edit.id);
    }
    return [...ids].flatMap((id) => {
      const faults = [...this.leafFaults(device, id), ...this.statusFaults(device, id)];
      if (!faults.length) return [];
      return `${JSON.stringify(id)}: ${name} says COMPLETED, but ${faults.join('; ')}
      server: ${describeLeaves(this.server.get(id))}
      ${name}: ${describeLeaves(replica.get(id))}`;
    });
  }

  private writeFaults(writes: Write[]) {
    const [{ by, rev, edit }] = writes;
    const key = keyOf(edit.id, rev);
    if (new Set(writes.map(contentOf)).size > 1) {
      const each = writes.map((write) => `${write.by} wrote ${contentOf(write)}`);
      return [`different edits share the revision ${rev}: ${each.join(', ')}`];
    }
    const excused =
      edit.invalid || this.journal.purged.has(key) || this.journal.lostInRestore.has(key);
    return excused || this.onServer.has(key) ? [] : [`the server lacks ${rev}, written by ${by}`];
  }

  /** Compares a leaf with what was written, on either side. */
  private contentFaults(leaf: Leaf) {
    const { id, rev, deleted, fields, files } = leaf;
    const faults: string[] = [];
    const write = this.journal.writesOf(leaf).at(0);
    if (
      write &&
      (deleted !== (write.edit.kind === 'delete') || (!deleted && fields.text !== write.text))
    ) {
      faults.push(
        `${rev} is ${deleted ? 'deleted' : JSON.stringify(fields)}, not ${contentOf(write)}`,
      );
    }
    const written = this.journal.filesWritten(id, rev);
    // A resolved conflict or a killed page makes revisions that the journal has no record of.
    const wasAttempted = (name: string) =>
      this.journal
        .attemptsAt(id)
        .some(
          ({ edit: { file } }) =>
            file?.name === name && fingerprint(file.type, file.data) === files[name],
        );
    for (const name of Object.keys({ ...written, ...files })) {
      if (written[name] ? written[name] === files[name] : wasAttempted(name)) continue;
      faults.push(
        `"${name}" in ${rev} is ${files[name] ?? 'missing'}, not ${written[name] ?? 'any that was written'}`,
      );
    }
    return faults;
  }

  /** Finds server leaves that a device must have uploaded again. */
  private returnFaults(leaf: Leaf, stemming: Stemming) {
    const { purged, purgedLeaves, settled, mayReturn } = this.journal;
    const key = keyOf(leaf.id, leaf.rev);
    if (purgedLeaves.has(key)) return [`the purged revision ${leaf.rev} is back`];
    if (mayReturn.has(key) || !(this.replaced.has(key) || purged.has(key))) return [];
    const isRecentOwnEdit = !settled.has(key) && this.journal.writesOf(leaf).at(0)?.by !== ADMIN;
    if (!stemming.anyEdit && !(stemming.ownEdits && isRecentOwnEdit)) {
      return [`${leaf.rev} is a leaf, although a later revision has replaced it`];
    }
    mayReturn.add(key);
    return [];
  }

  private leafFaults(device: DeviceAtRest, id: string) {
    const { purged } = this.journal;
    const held = device.replica.get(id) ?? [];
    const attempts = this.journal.attemptsAt(id);
    if (attempts.some(({ edit }) => edit.invalid)) return [];

    const served = this.server.get(id) ?? [];
    // A device that remembers such a leaf as an ancestor cannot also hold it as a leaf.
    const required = served.filter(
      ({ rev }) => !this.replaced.has(keyOf(id, rev)) && !purged.has(keyOf(id, rev)),
    );
    const why = this.whyAllLeaves(device, held, required);
    const faults = held.flatMap((leaf) => this.contentFaults(leaf));

    for (const leaf of held) {
      const key = keyOf(id, leaf.rev);
      const twin = served.find(({ rev }) => rev === leaf.rev);
      if (twin) {
        const same = isDeepStrictEqual({ ...twin, history: [] }, { ...leaf, history: [] });
        if (!same) faults.push(`its ${leaf.rev} differs from the server's`);
      } else if (purged.has(key)) continue;
      else if (!this.onServer.has(key)) faults.push(`has not uploaded ${leaf.rev}`);
      else if (why) faults.push(`still has the replaced ${leaf.rev} as a leaf (${why})`);
    }
    for (const { rev } of why ? required : []) {
      if (!held.some((leaf) => leaf.rev === rev)) faults.push(`lacks ${rev} (${why})`);
    }

    const heldBefore = device.before.get(id) ?? [];
    const mayLeave =
      device.removeUnmatched && !live(required).some(({ fields }) => device.scope.matches(fields));
    if (!held.length && !mayLeave && heldBefore.some(({ rev }) => !purged.has(keyOf(id, rev)))) {
      faults.push('no longer has the document');
    }
    if (this.mustLeave(device, held, served)) faults.push('keeps a document that is out of scope');
    const couldReach = ({ by, edit }: (typeof attempts)[number]) =>
      by === device.name ||
      edit.kind === 'delete' ||
      edit.kind === 'resolve' ||
      device.scope.matches(edit);
    if (held.length && attempts.length && !attempts.some(couldReach)) {
      faults.push('has pulled a document that was never in its scope');
    }
    return faults;
  }

  /** A revision that the server has purged is the only copy, so it keeps its document. */
  private mustLeave({ removeUnmatched, scope }: DeviceAtRest, held: Leaf[], served: Leaf[]) {
    if (!removeUnmatched || !live(held).length || !live(served).length) return false;
    if (held.some(({ id, rev }) => this.journal.purged.has(keyOf(id, rev)))) return false;
    return !live(served).some(({ fields }) => scope.matches(fields));
  }

  /** Why the device must have exactly the server's leaves. Without a reason it may keep older ones. */
  private whyAllLeaves({ name, scope }: DeviceAtRest, held: Leaf[], served: Leaf[]) {
    if (!scope.pull || live(served).some(({ fields }) => scope.matches(fields))) return 'in scope';
    if (held.length && !live(served).length) return 'deleted on the server';
    if (live(held).length > 1) return 'out of scope, but a conflict on the device';
    const hasLost = (leaf: Leaf) =>
      leaf !== winner(served) &&
      held.some(({ rev }) => rev === leaf.rev) &&
      this.journal.writesOf(leaf).some(({ by }) => by === name);
    return live(served).some(hasLost) ? 'out of scope, but its own edit has lost' : undefined;
  }

  private statusFaults({ name, replica, shown, conflicts, refused }: DeviceAtRest, id: string) {
    const held = replica.get(id) ?? [];
    const faults: string[] = [];
    if (shown.get(id) !== winner(held)?.rev) faults.push(`shows ${shown.get(id)} to the app`);
    const isConflict = live(held).length > 1;
    if (conflicts.includes(id) !== isConflict) {
      faults.push(
        isConflict ? 'does not list the conflict' : 'lists a conflict that it does not have',
      );
    }
    const isInvalid = this.journal
      .attemptsAt(id)
      .some(({ by, edit }) => by === name && edit.invalid);
    const refusal = refused.find((entry) => entry.id === id);
    if (isInvalid && !refusal?.reason) faults.push('does not list the invalid edit as refused');
    if (isInvalid && !held.length) faults.push('has lost the invalid edit');
    if (!isInvalid && refusal) faults.push(`lists a valid edit as refused: ${refusal.reason}`);
    return faults;
  }
}
