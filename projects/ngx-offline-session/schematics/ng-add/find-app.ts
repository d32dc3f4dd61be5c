import { SchematicsException, type Tree } from '@angular-devkit/schematics';
import { readWorkspace } from '@schematics/angular/utility';
import { posix } from 'node:path';

/** The application that is being set up. Paths are from the workspace's root. */
export interface App {
  readonly name: string;
  readonly root: string;
  readonly sourceRoot: string;
  readonly rendersOnServer: boolean;
}

export async function findApp(tree: Tree, wanted: string | undefined): Promise<App> {
  const { projects } = await readWorkspace(tree);
  const apps = [...projects].filter(([, app]) => app.extensions['projectType'] === 'application');
  const matches = apps.filter(([name]) => name === (wanted ?? name));
  if (matches.length !== 1) {
    const names = apps.map(([name]) => name).join(', ');
    throw new SchematicsException(
      names ? `Give --project one of: ${names}.` : 'This workspace has no application.',
    );
  }
  const [[name, { root, sourceRoot = posix.join(root, 'src'), targets }]] = matches;
  const rendersOnServer = !!targets.get('build')?.options?.['server'];
  return { name, root, sourceRoot, rendersOnServer };
}
