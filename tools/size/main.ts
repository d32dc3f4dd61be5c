// Builds one app with and without the guard and the service, and compares the initial bundles.
import { eachMapping, TraceMap } from '@jridgewell/trace-mapping';
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ROOT, run } from '../package/run';

const BUDGET_BYTES = 15_000;
const LAZY = {
  PouchDB: /node_modules\/pouchdb-browser\//,
  'pouchdb-authentication': /node_modules\/pouchdb-authentication\//,
  'The engine': /lib\/(sync\/|couch\/http\.ts|session\/(session-engine\.ts|login\/))/,
};
const UNUSED = /lib\/(features\/|angular\/query\/)/;

type Outputs = Record<string, { imports: { path: string; kind: string }[] }>;

async function build(configuration: string) {
  const cli = join(ROOT, 'node_modules/@angular/cli/bin/ng.js');
  await run(process.execPath, [cli, 'build', '-c', configuration], { cwd: import.meta.dirname });
  const dir = join(ROOT, 'dist/size', configuration);
  const outputs: Outputs = JSON.parse(readFileSync(join(dir, 'stats.json'), 'utf8')).outputs;
  const read = (file: string) => readFileSync(join(dir, 'browser', file), 'utf8');

  const initial = new Set(['main.js']);
  for (const file of initial) {
    for (const { path, kind } of outputs[file].imports) {
      if (kind === 'import-statement') initial.add(path);
    }
  }
  const lazy = Object.keys(outputs).filter((file) => file.endsWith('.js') && !initial.has(file));
  const sourcesOf = (files: string[]) => files.flatMap((file) => sourcesIn(read(`${file}.map`)));
  return {
    bytes: [...initial].reduce((sum, file) => sum + gzipSync(read(file)).length, 0),
    initial: sourcesOf([...initial]),
    lazy: sourcesOf(lazy),
  };
}

/** The source files that have code in a chunk. A map also lists those that were shaken out. */
function sourcesIn(map: string): string[] {
  const sources = new Set<string>();
  eachMapping(new TraceMap(map), ({ source }) => source && sources.add(source));
  return [...sources];
}

const [without, app] = await Promise.all([build('without'), build('with')]);
const added = app.bytes - without.bytes;
console.log(`Guard and service add ${added} bytes, gzipped, to ${without.bytes}.`);

const initial = (pattern: RegExp) => app.initial.filter((source) => pattern.test(source));
assert.ok(
  initial(/synced-session\.service\.ts/).length,
  'The source maps do not reach the library.',
);
for (const [part, pattern] of Object.entries(LAZY)) {
  assert.deepEqual(initial(pattern), [], `${part} is in the initial bundle: ${initial(pattern)}`);
  assert.ok(
    app.lazy.some((source) => pattern.test(source)),
    `${part} is in no lazy chunk.`,
  );
}
assert.deepEqual(
  initial(UNUSED),
  [],
  `Unused features are in the initial bundle: ${initial(UNUSED)}`,
);
assert.ok(added <= BUDGET_BYTES, `That is over the budget of ${BUDGET_BYTES}.`);
