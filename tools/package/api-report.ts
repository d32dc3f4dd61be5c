// Writes a report of each entry point's API to api/. With --check, fails if one is out of date.
import {
  CompilerState,
  Extractor,
  ExtractorConfig,
  ExtractorLogLevel,
} from '@microsoft/api-extractor';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { entryPoints } from './manifest';
import { ROOT } from './run';

const check = process.argv.includes('--check');
const files = entryPoints().map(({ types }) => withoutPrivateExports(join(ROOT, types)));

/** Copies the declarations without the `ɵ` exports, which are no part of the API. */
function withoutPrivateExports(file: string): string {
  const copy = join(ROOT, 'dist/api/public', basename(file));
  cpSync(file, copy);
  writeFileSync(copy, readFileSync(file, 'utf8').replace(/\w+ as ɵ\w+,? /g, ''));
  return copy;
}

// API Extractor takes one entry point's import of another for its own code, unless that lies in
// a node_modules.
const installed = (file: string) => join(ROOT, 'dist/api/node_modules/copy', basename(file));
for (const file of files) cpSync(file, installed(file));
const paths = Object.fromEntries(
  entryPoints().map(({ subpath, types }) => [
    `ngx-offline-session${subpath.slice(1)}`,
    [installed(types)],
  ]),
);

function configFor(file: string): ExtractorConfig {
  const compilerOptions = {
    strict: true,
    target: 'es2022',
    module: 'preserve',
    types: [],
    paths,
    skipLibCheck: true,
  };
  const silent = { logLevel: ExtractorLogLevel.None };
  return ExtractorConfig.prepare({
    packageJsonFullPath: join(ROOT, 'package.json'),
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: file,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files } },
      apiReport: {
        enabled: true,
        reportFileName: basename(file, '.d.ts'),
        reportFolder: join(ROOT, 'api'),
        reportTempFolder: join(ROOT, 'dist/api'),
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: ExtractorLogLevel.Error } },
        extractorMessageReporting: {
          default: { logLevel: ExtractorLogLevel.Error },
          'ae-forgotten-export': { ...silent, addToApiReportFile: true },
          'ae-missing-release-tag': silent,
          'ae-undocumented': silent,
        },
        tsdocMessageReporting: { default: silent },
      },
    },
  });
}

const configs = files.map(configFor);
const compilerState = CompilerState.create(configs[0], { additionalEntryPoints: files });
const results = configs.map((config) =>
  Extractor.invoke(config, { compilerState, localBuild: !check, printApiReportDiff: check }),
);
if (results.some((result) => !result.succeeded)) {
  console.error('If the API was meant to change, run `npm run api` and commit api/.');
  process.exitCode = 1;
}
