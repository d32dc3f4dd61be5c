// Builds the package into dist/, unless it has been built from these very sources. npm runs this
// before it packs, and twice when it installs the repository's git URL.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildCommand } from './build-command.mjs';

const SOURCE = 'projects/ngx-offline-session';
const OUTPUT = 'dist/ngx-offline-session';
const STAMP = join(OUTPUT, 'sources.sha256');
const INPUTS = [
  SOURCE,
  'angular.json',
  'package-lock.json',
  'tsconfig.json',
  'tools/package/build.mjs',
  'tools/package/build-command.mjs',
];

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesIn(path) {
  if (/(\.spec\.ts|[\\/]specs)$/.test(path)) return [];
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path).flatMap((name) => filesIn(join(path, name)));
}

function hashSources() {
  const hash = createHash('sha256');
  for (const file of INPUTS.flatMap(filesIn).sort()) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

/** @param {string[]} args */
function node(...args) {
  // On stderr, so that `npm pack` prints nothing but the tarball's name.
  execFileSync(process.execPath, args, { stdio: ['ignore', 2, 2] });
}

/** ng-packagr drops the references that give an app the global `PouchDB` types. */
function restoreTypeReferences() {
  const references = readFileSync(`${SOURCE}/src/public-api.ts`, 'utf8').match(/^\/\/\/ .*\n/gm);
  for (const file of filesIn(`${OUTPUT}/types`)) {
    const types = readFileSync(file, 'utf8');
    if (/\bPouchDB\.\w/.test(types)) writeFileSync(file, `${references?.join('')}${types}`);
  }
}

function buildSchematics() {
  node('node_modules/typescript/bin/tsc', '-p', `${SOURCE}/schematics`);
  const filter = (/** @type {string} */ path) => !/(\.ts|tsconfig\.json|[\\/]specs)$/.test(path);
  cpSync(`${SOURCE}/schematics`, `${OUTPUT}/schematics`, { recursive: true, filter });
  // It would leave out the package.json that marks the schematics as CommonJS.
  rmSync(`${OUTPUT}/.npmignore`, { force: true });
}

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));
const sources = hashSources();
if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== sources) {
  node('node_modules/@angular/cli/bin/ng.js', 'build', 'ngx-offline-session');
  restoreTypeReferences();
  buildSchematics();
  buildCommand(`${OUTPUT}/bin/ngx-offline-session.mjs`);
  writeFileSync(STAMP, sources);
}
