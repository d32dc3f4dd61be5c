import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const DEMO_DIR = join(ROOT, 'dist/demo/browser');

const SOURCES = ['src', 'projects', 'angular.json', 'package-lock.json', 'tsconfig.json'];

function lastChange(path: string): number {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats || path.endsWith('.spec.ts')) return 0;
  const children = stats.isDirectory() ? readdirSync(path) : [];
  return Math.max(stats.mtimeMs, ...children.map((name) => lastChange(join(path, name))));
}

export function ng(args: string[], env: object = {}): ChildProcess {
  const cli = join(ROOT, 'node_modules/@angular/cli/bin/ng.js');
  return spawn(process.execPath, [cli, ...args], {
    cwd: ROOT,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'inherit', 'inherit'],
  });
}

/** Makes the demo's production build, unless it is newer than its sources. */
export async function buildDemoIfStale(): Promise<void> {
  const builtAt = lastChange(join(DEMO_DIR, 'index.html'));
  if (SOURCES.every((source) => lastChange(join(ROOT, source)) < builtAt)) return;
  const [code] = await once(ng(['build', 'demo', '--configuration=production']), 'exit');
  if (code !== 0) throw new Error('The demo did not build.');
}
