import { execFileSync } from 'node:child_process';
import { availableParallelism, cpus, loadavg } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import type { Bench } from './bench';
import { Device } from './device';
import { batches } from './parts/batches';
import { catchUp } from './parts/catch-up';
import { editCost } from './parts/edit-cost';
import { encryption } from './parts/encryption';
import { acrossOrigins, againstPeers, withHistories, withPhotos } from './parts/first-sync';
import { largeFile, wire } from './parts/files';
import { live } from './parts/live';
import { pullFirst } from './parts/pull-first';
import { login, scale } from './parts/sizes';
import { upload } from './parts/upload';
import { Report } from './report';
import { Rig } from './rig';

const PARTS = new Map<string, (bench: Bench) => Promise<void>>([
  ['peers', againstPeers],
  ['histories', withHistories],
  ['cors', acrossOrigins],
  ['batches', batches],
  ['login', login],
  ['scale', scale],
  ['live', live],
  ['encryption', encryption],
  ['upload', upload],
  ['catch-up', catchUp],
  ['edits', editCost],
  ['pull-first', pullFirst],
  ['photos', withPhotos],
  ['wire', wire],
  ['large-file', largeFile],
]);

function usage(): never {
  console.error('Usage: npm run bench -- [part ...] [--docs 10000] [--runs 3] [--skip-build]');
  console.error(`Parts: ${[...PARTS.keys()].join(', ')}`);
  process.exit(2);
}

function readArguments() {
  const options = {
    docs: { type: 'string', default: '10000' },
    runs: { type: 'string', default: '3' },
    'skip-build': { type: 'boolean' },
  } as const;
  try {
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    const names = positionals.length > 0 ? positionals : [...PARTS.keys()];
    const count = (text: string) => (/^[1-9]\d*$/.test(text) ? Number(text) : usage());
    const parts = names.map((name) => PARTS.get(name) ?? usage());
    return {
      parts,
      docs: count(values.docs),
      runs: count(values.runs),
      build: !values['skip-build'],
    };
  } catch {
    return usage();
  }
}

function buildPage(): void {
  const ng = fileURLToPath(new URL('../node_modules/@angular/cli/bin/ng.js', import.meta.url));
  const cwd = fileURLToPath(new URL('.', import.meta.url));
  execFileSync(process.execPath, [ng, 'build'], { cwd, stdio: ['ignore', 'ignore', 'inherit'] });
}

async function printSetting(rig: Rig): Promise<void> {
  const { version } = await rig.connection.couch.ok<{ version: string }>('GET', '');
  const browser = await Device.use(rig.pageUrl, async (device) => device.browserVersion);
  console.log(`Server: ${process.env['COUCHDB_URL'] ? `CouchDB ${version}` : 'embedded'}`);
  console.log(`Browser: Chromium ${browser}`);
  console.log(`Machine: ${availableParallelism()} cores of ${cpus()[0]?.model}`);
  console.log(`Load average at the start: ${loadavg()[0].toFixed(1)}`);
}

const { parts, docs, runs, build } = readArguments();
if (build) buildPage();
const rig = await Rig.start();
const report = new Report();
try {
  await printSetting(rig);
  for (const part of parts) await part({ rig, report, docs, runs });
} finally {
  report.printVerdicts();
  await rig.close();
}
process.exitCode = report.allMet ? 0 : 1;
