import type { Tree } from '@angular-devkit/schematics';
import ts from 'typescript';
import type { App } from './find-app';

export function readSource(tree: Tree, path: string): ts.SourceFile {
  return ts.createSourceFile(path, tree.readText(path), ts.ScriptTarget.Latest, true);
}

export function findNodes<T extends ts.Node>(
  root: ts.Node,
  test: (node: ts.Node) => node is T,
): T[] {
  const found: T[] = [];
  const visit = (node: ts.Node): void => {
    if (test(node)) found.push(node);
    node.forEachChild(visit);
  };
  visit(root);
  return found;
}

/** The calls of any of the functions in the app's own code. Specs and stories do not count. */
export function findCalls(tree: Tree, app: App, callees: string[]): ts.CallExpression[] {
  const paths: string[] = [];
  tree.getDir(app.sourceRoot).visit((path) => {
    const isOwn = !/\.(spec|test|stories)\.ts$|\/node_modules\//.test(path);
    if (isOwn && path.endsWith('.ts')) paths.push(path);
  });
  return paths
    .filter((path) => callees.some((callee) => tree.readText(path).includes(callee)))
    .flatMap((path) => findNodes(readSource(tree, path), ts.isCallExpression))
    .filter((call) => callees.includes(call.expression.getText()));
}
