import type { Rule } from '@angular-devkit/schematics';
import { updateWorkspace } from '@schematics/angular/utility';
import type { App } from './find-app';

const SETTING = 'allowedCommonJsDependencies';

/** The imports of PouchDB and pouchdb-authentication that are CommonJS, or lead to it. */
const COMMON_JS = [
  'events',
  'inherits',
  'pouchdb-ajax',
  'pouchdb-binary-utils',
  'pouchdb-promise',
  'pouchdb-utils',
  'spark-md5',
  'url-join',
  'url-parse',
  'vuvuzela',
];

/** Keeps the production build from warning of CommonJS modules. */
export function addBuildSettings(app: App): Rule {
  return (_, { logger }) =>
    updateWorkspace(({ projects }) => {
      const build = projects.get(app.name)?.targets.get('build');
      if (!build) {
        return logger.warn(
          `${app.name} has no "build" target. Give its build "${SETTING}": ${JSON.stringify(COMMON_JS)}.`,
        );
      }
      // A configuration's own list replaces the target's.
      const overriding = Object.values(build.configurations ?? {}).filter((own) => own?.[SETTING]);
      for (const options of [(build.options ??= {}), ...overriding]) {
        const allowed = [...((options?.[SETTING] ?? []) as string[])];
        const missing = COMMON_JS.filter((name) => !allowed.includes(name));
        if (options && missing.length > 0) options[SETTING] = [...allowed, ...missing];
      }
    });
}
