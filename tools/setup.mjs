// Runs before anything is installed, so it may import only what comes with Node.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

// The repository's root, or the folder below it that the argument names.
const root = new URL(`../${process.argv[2] ?? '.'}/`, import.meta.url);

/** @param {string} lockFile */
function packagesIn(lockFile) {
  const file = new URL(lockFile, root);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {};
}

// npm writes this record last, so an interrupted install counts as none.
const installed = packagesIn('node_modules/.package-lock.json');
const isComplete = Object.entries(packagesIn('package-lock.json')).every(
  ([path, { version, optional }]) => !path || optional || installed[path]?.version === version,
);

if (!isComplete) {
  console.log('Installing dependencies.');
  // The native modules come prebuilt, so no install script needs to run.
  const command = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund';
  process.exitCode = spawnSync(command, { cwd: root, shell: true, stdio: 'inherit' }).status ?? 1;
}
