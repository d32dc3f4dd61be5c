import { callRule, type Rule, type Tree } from '@angular-devkit/schematics';
import { addRootImport, addRootProvider } from '@schematics/angular/utility';
import { isStandaloneApp } from '@schematics/angular/utility/ng-ast-utils';
import { getMainFilePath } from '@schematics/angular/utility/standalone/util';
import { lastValueFrom } from 'rxjs';
import type { App } from './find-app';
import { findCalls } from './sources';

const LIBRARY = 'ngx-offline-session';

/** Adds the provider to a standalone app, and the NgModule to any other. */
export function addSession(app: App, remoteUrl: string): Rule {
  const config = `{ remoteUrl: '${remoteUrl}' }`;

  const wire = async (tree: Tree): Promise<Rule> =>
    isStandaloneApp(tree, await getMainFilePath(tree, app.name))
      ? addRootProvider(app.name, ({ code, external }) => {
          return code`${external('provideOfflineSession', LIBRARY)}(${config})`;
        })
      : addRootImport(app.name, ({ code, external }) => {
          return code`${external('OfflineSessionModule', LIBRARY)}.forRoot(${config})`;
        });

  return async (tree, context) => {
    const isWired = (): boolean =>
      findCalls(tree, app, ['provideOfflineSession', 'OfflineSessionModule.forRoot']).length > 0;
    if (isWired()) return;
    // Angular's helpers throw on some ways of starting an app, and do nothing on others.
    await lastValueFrom(callRule(wire, tree, context)).catch((error: Error) =>
      context.logger.debug(error.message),
    );
    if (isWired()) return;
    context.logger.warn(
      `Could not find the app's root providers. Add provideOfflineSession(${config}) to them, from '${LIBRARY}'.`,
    );
  };
}
