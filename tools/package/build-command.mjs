import { buildSync } from 'esbuild';
import { fileURLToPath } from 'node:url';

/**
 * Bundles the command with the library code that it shares, so that it runs without Angular.
 *
 * @param {string} outfile
 */
export function buildCommand(outfile) {
  const main = new URL('../../projects/ngx-offline-session/cli/main.ts', import.meta.url);
  buildSync({
    entryPoints: [fileURLToPath(main)],
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
  });
}
