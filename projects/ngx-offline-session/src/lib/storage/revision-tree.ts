/** A revision in the form in which PouchDB stores a document's history. */
export type TreeNode = [
  hash: string,
  state: { status?: 'available' | 'missing'; deleted?: boolean },
  children: TreeNode[],
];

export type RevisionTree = { pos: number; ids: TreeNode }[];

/** A revision of a tree, with a link to its parent. */
export interface TreeEntry {
  readonly rev: string;
  readonly pos: number;
  readonly node: TreeNode;
  readonly parent: TreeEntry | undefined;
}

/** Parents come before their children. It does not recurse, because a tree can be very deep. */
export function entriesOf(tree: RevisionTree): TreeEntry[] {
  const entry = (pos: number, node: TreeNode, parent?: TreeEntry): TreeEntry => ({
    rev: `${pos}-${node[0]}`,
    pos,
    node,
    parent,
  });
  const entries = tree.map(({ pos, ids }) => entry(pos, ids));
  for (const parent of entries) {
    entries.push(...parent.node[2].map((child) => entry(parent.pos + 1, child, parent)));
  }
  return entries;
}

export function isLeaf({ node }: TreeEntry): boolean {
  return node[2].length === 0;
}

export function leavesOf(tree: RevisionTree): TreeEntry[] {
  return entriesOf(tree).filter(isLeaf);
}

/** The `_revisions` of a revision. */
export function revisionsOf(entry: TreeEntry): { start: number; ids: string[] } {
  const ids: string[] = [];
  for (let at: TreeEntry | undefined = entry; at; at = at.parent) ids.push(at.node[0]);
  return { start: entry.pos, ids };
}
