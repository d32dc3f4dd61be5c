import type { Tree } from '@angular-devkit/schematics';
import { posix } from 'node:path';
import ts from 'typescript';
import type { App } from './find-app';
import { findCalls, findNodes, readSource } from './sources';

/** The array that the app gives its router, if there is just one and it is written out. */
export function findRoutes(tree: Tree, app: App): ts.ArrayLiteralExpression | undefined {
  const calls = findCalls(tree, app, ['provideRouter', 'RouterModule.forRoot']);
  return calls.length === 1 ? toArray(tree, calls[0].arguments[0]) : undefined;
}

function toArray(tree: Tree, node: ts.Node | undefined): ts.ArrayLiteralExpression | undefined {
  if (!node || ts.isArrayLiteralExpression(node)) return node;
  if (ts.isAsExpression(node) || ts.isSatisfiesExpression(node)) {
    return toArray(tree, node.expression);
  }
  if (!ts.isIdentifier(node)) return undefined;
  const file = node.getSourceFile();
  return toArray(tree, valueOf(file, node.text) ?? importedValue(tree, file, node.text));
}

function valueOf(file: ts.SourceFile, name: string): ts.Expression | undefined {
  return file.statements
    .filter(ts.isVariableStatement)
    .flatMap((statement) => [...statement.declarationList.declarations])
    .find((declaration) => declaration.name.getText() === name)?.initializer;
}

function importedValue(tree: Tree, file: ts.SourceFile, name: string): ts.Expression | undefined {
  const imported = findNodes(file, ts.isImportSpecifier).find((node) => node.name.text === name);
  if (!imported) return undefined;
  const from = imported.parent.parent.parent.moduleSpecifier.getText().slice(1, -1);
  const path = posix.join(posix.dirname(file.fileName), `${from.replace(/\.[jt]s$/, '')}.ts`);
  if (!from.startsWith('.') || !tree.exists(path)) return undefined;
  return valueOf(readSource(tree, path), (imported.propertyName ?? imported.name).text);
}
