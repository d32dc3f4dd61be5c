import type { Rule, Tree } from '@angular-devkit/schematics';
import ts from 'typescript';
import type { App } from './find-app';
import { findRoutes } from './find-routes';
import { findNodes } from './sources';

// Not lazy: a user who logs out offline could not fetch the page.
const ROUTE = "{ path: 'login', component: LoginComponent }";
const IMPORT = "import { LoginComponent } from 'ngx-offline-session/ui';";

/** Puts the login route first, ahead of any wildcard. */
export function addLoginRoute(app: App): Rule {
  return (tree, { logger }) => {
    const routes = findRoutes(tree, app);
    if (routes && hasLoginPath(routes)) return;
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

function hasLoginPath(routes: ts.ArrayLiteralExpression): boolean {
  return findNodes(routes, ts.isPropertyAssignment).some(
    ({ name, initializer: value }) =>
      name.getText() === 'path' && ts.isStringLiteralLike(value) && value.text === 'login',
  );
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
