import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { ROOT, run } from '../package/run';

type Versions = Record<string, string>;

const readJson = (path: string) => JSON.parse(readFileSync(path, 'utf8'));
const LOCKED = readJson(join(ROOT, 'package-lock.json')).packages;
const WORKSPACE_ANGULAR: string = LOCKED['node_modules/@angular/core'].version;

/** An app as `ng new` makes it, with its own `node_modules`. */
export class FreshApp {
  readonly dir: string;
  private readonly cliDir: string;

  private constructor(
    private readonly parent: string,
    private readonly angular: number,
  ) {
    this.dir = join(parent, 'app');
    this.cliDir = join(parent, 'cli');
  }

  static async create(parent: string, angular: number, flags: string[]): Promise<FreshApp> {
    const app = new FreshApp(parent, angular);
    await app.generate(flags);
    return app;
  }

  /** Runs `ng`, `npm` or `node` as this app's developer would. */
  run(program: string, args: string[], cwd = this.dir): Promise<string> {
    const bins = [this.dir, this.cliDir].map((dir) => join(dir, 'node_modules/.bin'));
    // `npm run` describes this repository in variables that would mislead the app's npm.
    const ours = /^npm_(package|lifecycle|config_local_prefix)/;
    const env = {
      ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !ours.test(name))),
      PATH: [...bins, process.env['PATH']].join(delimiter),
      NG_CLI_ANALYTICS: 'false',
      NO_COLOR: '1',
      npm_config_prefer_offline: 'true',
      npm_config_audit: 'false',
      npm_config_fund: 'false',
    };
    return run(program, args, { cwd, env });
  }

  read(path: string): string {
    return readFileSync(join(this.dir, path), 'utf8');
  }

  write(path: string, text: string): void {
    writeFileSync(join(this.dir, path), text);
  }

  /** Puts `text` after the first match in a file. */
  insert(path: string, after: RegExp, text: string): void {
    if (!after.test(this.read(path))) throw new Error(`${path} has no ${after}.`);
    this.write(path, this.read(path).replace(after, `$&${text}`));
  }

  /** Copies a file of `tools/consumers/app` into `src/app`. */
  copy(name: string): void {
    cpSync(join(ROOT, 'tools/consumers/app', name), join(this.dir, 'src/app', name));
  }

  private get isWorkspaceAngular(): boolean {
    return this.angular === parseInt(WORKSPACE_ANGULAR);
  }

  private async generate(flags: string[]): Promise<void> {
    mkdirSync(this.cliDir, { recursive: true });
    const node = this.isWorkspaceAngular ? {} : { node: '22' };
    await this.install(this.cliDir, {
      dependencies: { '@angular/cli': `${this.angular}`, ...node },
    });
    const defaults = ['--defaults', '--skip-install', '--skip-git'];
    await this.run('ng', ['new', 'app', ...defaults, ...flags], this.parent);

    const manifest = readJson(join(this.dir, 'package.json'));
    for (const versions of [manifest.dependencies, manifest.devDependencies] as Versions[]) {
      for (const name of Object.keys(versions).filter((name) => name.startsWith('@angular/'))) {
        versions[name] = this.versionOf(name);
      }
    }
    await this.install(this.dir, manifest);
  }

  /** `ng new` may ask for a newer patch than the registry has, and the framework's parts must match. */
  private versionOf(name: string): string {
    const isFramework = !/\/(build|cli|ssr)$/.test(name);
    return isFramework && this.isWorkspaceAngular ? WORKSPACE_ANGULAR : `^${this.angular}.0.0`;
  }

  private async install(dir: string, manifest: object): Promise<void> {
    writeFileSync(join(dir, 'package.json'), JSON.stringify(manifest, undefined, 2));
    // npm keeps what it needs of this lock file, and finds those versions in its cache.
    if (this.isWorkspaceAngular) {
      cpSync(join(ROOT, 'package-lock.json'), join(dir, 'package-lock.json'));
    }
    await this.run('npm', ['install'], dir);
  }
}
