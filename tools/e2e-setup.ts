import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildDemoIfStale, ROOT } from './demo/build';
import { spawnTestBackend } from './test-backend/spawn.mjs';

/** Playwright's global set-up. Tests find the test backend in `process.env.CONTROL_URL`. */
export default async function setUp(): Promise<() => Promise<void>> {
  const { projects } = JSON.parse(readFileSync(join(ROOT, 'angular.json'), 'utf8'));
  if (projects.demo) await buildDemoIfStale();
  const { controlUrl, stop } = await spawnTestBackend();
  process.env['CONTROL_URL'] = controlUrl;
  return stop;
}
