import type { Rule, Tree } from '@angular-devkit/schematics';
import ts from 'typescript';
import type { App } from './find-app';
import { findRoutes } from './find-routes';
import { findNodes, readSources } from './sources';

// Not lazy: a user who logs out offline could not fetch the page.
const ROUTE = "{ path: 'login', component: LoginComponent }";
const IMPORT = "import { LoginComponent } from 'ngx-offline-session/ui';";

/** Puts the login route first, ahead of any wildcard. */
export function addLoginRoute(app: App): Rule {
  return (tree, { logger }) => {
    const routes = findRoutes(tree, app);
    if (routes && servesLogin(routes)) return;
    // It may be spread in or loaded lazily, and ours would then hide it.
    if (readSources(tree, app, ['login']).some(hasLoginPath)) {
      return logger.warn(
        'The app has a login route of its own. Unless its URL is /login, set "loginUrl" to it.',
      );
    }
    const names = routes ? findNodes(routes.getSourceFile(), ts.isIdentifier) : [];
    if (!routes || names.some((name) => name.text === 'LoginComponent')) {
      logger.warn(
        `Could not add the login route. Add ${ROUTE} to the app's routes, with ${IMPORT}`,
      );
    } else {
      insertRoute(tree, routes);
    }
  };
}

/** Whether these routes, as they are written out, have one at `/login`. */
function servesLogin(routes: ts.Node | undefined): boolean {
  if (!routes || !ts.isArrayLiteralExpression(routes)) return false;
  return routes.elements
    .filter(ts.isObjectLiteralExpression)
    .some(
      (route) =>
        pathOf(route) === 'login' ||
        (pathOf(route) === '' && servesLogin(property(route, 'children'))),
    );
}

function hasLoginPath(file: ts.SourceFile): boolean {
  return findNodes(file, ts.isObjectLiteralExpression).some(
    (route) => pathOf(route)?.split('/').at(-1) === 'login',
  );
}

function pathOf(route: ts.ObjectLiteralExpression): string | undefined {
  const path = property(route, 'path');
  return path && ts.isStringLiteralLike(path) ? path.text : undefined;
}

function property(object: ts.ObjectLiteralExpression, key: string): ts.Expression | undefined {
  return object.properties
    .filter(ts.isPropertyAssignment)
    .find(({ name }) => name.getText() === key)?.initializer;
}

function insertRoute(tree: Tree, routes: ts.ArrayLiteralExpression): void {
  const file = routes.getSourceFile();
  const lineEnd = file.text.includes('\r\n') ? '\r\n' : '\n';
  const lastImport = file.statements.filter(ts.isImportDeclaration).at(-1);
  const gap = /^\s*/.exec(file.text.slice(routes.elements.pos))?.[0] ?? '';
  const route = routes.elements.length ? `${gap}${ROUTE},${gap ? '' : ' '}` : ROUTE;
  tree.commitUpdate(
    tree
      .beginUpdate(file.fileName)
      .insertLeft(lastImport?.end ?? 0, lastImport ? lineEnd + IMPORT : IMPORT + lineEnd)
      .insertLeft(routes.elements.pos, route),
  );
}
