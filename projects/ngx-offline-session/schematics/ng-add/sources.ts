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

/** The app's own files that contain any of the words. Specs and stories do not count. */
export function readSources(tree: Tree, app: App, words: string[]): ts.SourceFile[] {
  const paths: string[] = [];
  tree.getDir(app.sourceRoot).visit((path) => {
    const isOwn = !/\.(spec|test|stories)\.ts$|\/node_modules\//.test(path);
    if (isOwn && path.endsWith('.ts')) paths.push(path);
  });
  return paths
    .filter((path) => words.some((word) => tree.readText(path).includes(word)))
    .map((path) => readSource(tree, path));
}

/** The calls of any of the functions in the app's own code. */
export function findCalls(tree: Tree, app: App, callees: string[]): ts.CallExpression[] {
  return readSources(tree, app, callees)
    .flatMap((file) => findNodes(file, ts.isCallExpression))
    .filter((call) => callees.includes(call.expression.getText()));
}
