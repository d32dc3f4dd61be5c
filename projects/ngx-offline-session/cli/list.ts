import { attachmentsOf } from '../src/lib/core/revision';
import type { Leaf, Part, Rescue } from './read-rescue';
import { counted, print } from './terminal';

const KINDS: Record<Part['kind'], string> = {
  own: "the user's data",
  team: 'shared by the team',
  locked: 'locked by an earlier password',
  'set-aside': 'set aside for an earlier account of this name',
};

export function describePart({ number, database, kind, accountId, encrypted }: Part): string {
  const facts = [KINDS[kind], accountId && `account ${accountId}`, encrypted && 'encrypted'];
  return `Part ${number}: database "${database}", ${facts.filter(Boolean).join(', ')}`;
}

/** Says how many revisions are uploaded only with `--all`. */
export function printOthers({ leaves, doubt }: Part): void {
  const count = leaves.filter(({ unsent }) => !unsent).length;
  if (count === 0) return;
  if (doubt) print(`  ${doubt}`);
  print(`  Not known to be unsent, and uploaded only with --all: ${counted(count, 'revision')}.`);
}

export function list({ user, exportedAt, parts }: Rescue): void {
  print(`Edits of ${user}, exported at ${new Date(exportedAt).toISOString()}`);
  if (parts.length === 0) print('The device had no unsent edits of this user.');
  for (const part of parts) {
    const edits = part.leaves.filter(({ unsent }) => unsent);
    print();
    print(describePart(part));
    if (part.remoteUrl) print(`  The app syncs it with ${part.remoteUrl}`);
    print(`  ${part.unreadable ?? counted(edits.length, 'unsent edit')}`);
    for (const edit of edits) print(`    ${describeLeaf(edit)}`);
    printOthers(part);
  }
}

/** Includes the documents' content, from which a person can enter a refused edit again. */
export function listAsJson(rescue: Rescue): void {
  for (const line of JSON.stringify(rescue, null, 2).split('\n')) print(line);
}

function describeLeaf({ id, rev, revision, refused, damage }: Leaf): string {
  const files = revision ? attachmentsOf(revision) : [];
  const notes = [
    revision?._deleted && 'deleted',
    ...files.map(([name, { length }]) => `attachment "${name}" (${length} bytes)`),
    refused !== undefined && `refused: ${refused}`,
    damage && `damaged: ${damage}`,
  ];
  return [id, rev, ...notes.filter(Boolean)].join('  ');
}
