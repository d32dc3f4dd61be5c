import type { EditingDevice } from './editing-device';
import { isLive, type Leaf, type Leaves } from './leaves';
import { SERVER, type Write, type WriteLog } from './write-log';

const revsOf = (leaves: readonly Leaf[]) => leaves.map(({ _rev }) => _rev);
const without = (leaves: Leaf[], others: Leaf[]) =>
  leaves.filter(({ _rev }) => !revsOf(others).includes(_rev));
const show = (leaves: Leaf[]) =>
  `[${leaves.map((leaf) => `${leaf._rev.slice(0, 10)} ${leaf._deleted ? 'deleted' : leaf.team}`).join(', ')}]`;

/**
 * Says what is wrong with the server and the devices when all are at rest. It knows only the log of
 * what the test wrote and what the databases hold, and uses none of the library's code.
 */
export class Oracle {
  constructor(
    private readonly log: WriteLog,
    private readonly server: Leaves,
  ) {}

  *serverFaults() {
    for (const { author, leaf, required } of this.log.all()) {
      if (required && !this.log.lineage(this.server.get(leaf._id) ?? []).has(leaf._rev)) {
        yield `The server lacks ${show([leaf])} of "${leaf._id}", written by ${author}`;
      }
    }
    for (const [id, leaves] of this.server) {
      for (const leaf of leaves) {
        yield* this.contentFaults('The server', leaf);
        const writes = this.log.find(leaf);
        if (writes.some(({ beforeRestore }) => beforeRestore)) continue;
        if (writes.length > 0 && writes.every(({ purged }) => purged)) {
          yield `The purged ${show([leaf])} of "${id}" is back on the server`;
        }
        const replaced = this.log.lineage(without(leaves, [leaf])).has(leaf._rev);
        if (replaced && !writes.some((write) => this.mayBeSentTwice(write))) {
          yield `The replaced ${show([leaf])} of "${id}" is back on the server: ${show(leaves)}`;
        }
      }
    }
  }

  *deviceFaults(device: EditingDevice, held: Leaves) {
    const { name, unacceptable, tab } = device;
    for (const id of new Set([...this.server.keys(), ...held.keys(), ...device.held.keys()])) {
      if (unacceptable.includes(id)) continue;
      const [ours = [], theirs = []] = [held.get(id), this.server.get(id)];
      // A device may close a leaf with a tombstone of its own, which no app sees.
      const visible = ours.filter((leaf) => isLive(leaf) || this.log.find(leaf).length > 0);
      for (const leaf of visible) yield* this.contentFaults(name, leaf);
      const fault = this.leafFault(device, id, visible, theirs);
      if (fault) yield `${name} has ${show(ours)} of "${id}", the server ${show(theirs)}: ${fault}`;
    }
    const { conflicts, refused, pendingChanges } = tab.status;
    const inConflict = [...held.keys()].filter((id) => held.get(id)!.filter(isLive).length > 1);
    yield* listFaults(`${name}'s conflicts`, conflicts, inConflict);
    const explained = refused.filter(({ reason }) => reason).map(({ id }) => id);
    yield* listFaults(`${name}'s refused edits`, explained, unacceptable);
    for (const id of unacceptable) if (!held.has(id)) yield `${name} has lost the refused "${id}"`;
    if (pendingChanges > 0) yield `${name} has ${pendingChanges} pending changes`;
  }

  private leafFault(device: EditingDevice, id: string, ours: Leaf[], theirs: Leaf[]) {
    const isPurged = (leaf: Leaf) => this.log.find(leaf).some(({ purged }) => purged);
    const surplus = without(ours.filter(isLive), theirs).filter((leaf) => !isPurged(leaf));
    if (without(theirs, ours).length === 0 && surplus.length === 0) {
      const pulled = without(ours, device.held.get(id) ?? []).length > 0;
      return pulled && !this.mayPull(device, id, theirs) && 'it is outside the scope';
    }
    const reason = this.reasonToHoldAll(device, ours, theirs);
    if (reason) return `they must be equal, since ${reason}`;
    // The document may have been in the scope for a moment.
    if (this.log.raced.has(id)) return false;
    const before = (device.held.get(id) ?? []).filter(isLive);
    const changed = `${revsOf(before)}` !== `${revsOf(ours.filter(isLive))}`;
    return changed && `outside the scope it must stay ${show(before)}`;
  }

  private reasonToHoldAll({ name, setup }: EditingDevice, ours: Leaf[], theirs: Leaf[]) {
    const [live, shown] = [theirs.filter(isLive), ours.filter(isLive)];
    const isOwn = (leaf: Leaf) => this.log.find(leaf).some(({ author }) => author === name);
    const losers = live.slice(1).filter(({ _rev }) => revsOf(ours).includes(_rev));
    if (!setup.scope.pull) return 'it has no filter';
    if (live.some(({ team }) => setup.scope.teams.includes(team!))) return 'it is in the scope';
    if (theirs.length > 0 && live.length === 0 && shown.length > 0) return 'it is deleted';
    if (losers.some(isOwn)) return 'its own edit has lost';
    if (shown.length > 1) return 'it shows a conflict';
    return undefined;
  }

  private mayPull({ setup, held }: EditingDevice, id: string, theirs: Leaf[]) {
    const passes = ({ _deleted, team }: Leaf) => _deleted || setup.scope.teams.includes(team!);
    return theirs.some(passes) || held.has(id) || this.log.raced.has(id);
  }

  /** A device that missed the reply to an upload cannot tell that the server has replaced it. */
  private mayBeSentTwice({ author, round, leaf }: Write) {
    const sameRound = this.log.of(leaf._id).filter((write) => write.round === round);
    const byOthers = sameRound.filter((write) => write.author !== author).map(({ leaf }) => leaf);
    return author !== SERVER && this.log.lineage(byOthers).has(leaf._rev);
  }

  private *contentFaults(holder: string, leaf: Leaf) {
    const where = `${show([leaf])} of "${leaf._id}"`;
    const writes = this.log.find(leaf);
    if (writes.length === 0) yield `${holder} has ${where}, which nobody wrote`;
    for (const write of writes) {
      const [found, written] = [contentOf(leaf), contentOf(write.leaf)];
      const wrong = Object.keys({ ...found, ...written }).filter((k) => found[k] !== written[k]);
      if (wrong.length > 0) yield `${holder} has another ${wrong} in ${where} than ${write.author}`;
    }
  }
}

/** The fields and attachments as text, by name. */
function contentOf(leaf: Leaf): Record<string, string> {
  const fields = Object.entries(leaf).filter(([key]) => key === '_deleted' || key[0] !== '_');
  const files = Object.entries(leaf._attachments ?? {});
  return Object.fromEntries([
    ...fields.map(([key, value]) => [key, JSON.stringify(value)]),
    ...files.map(([name, { content_type, data }]) => [name, `${content_type};${data}`]),
  ]);
}

function* listFaults(title: string, listed: readonly string[], expected: readonly string[]) {
  for (const id of expected) if (!listed.includes(id)) yield `${title} lack "${id}"`;
  for (const id of listed) if (!expected.includes(id)) yield `${title} wrongly list "${id}"`;
}
