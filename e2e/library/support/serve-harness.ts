import { build } from 'esbuild';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { serveApp } from '../../../tools/http/serve-app';

const fromHere = (path: string) => fileURLToPath(new URL(path, import.meta.url));

/** Builds the harness app from the library's sources, and serves it on loopback. */
export async function serveHarness({ zone = false } = {}) {
  const outdir = await mkdtemp(join(tmpdir(), 'harness-'));
  const main = fromHere('../harness/main.ts');
  // In the order of loading. Angular compiles in the browser, so esbuild alone builds the app.
  const entryPoints = { ...(zone && { zone: 'zone.js' }), compiler: '@angular/compiler', main };
  await build({
    entryPoints,
    absWorkingDir: fromHere('../../..'),
    outdir,
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    // As the Angular CLI does, since zone.js cannot follow a native `await`.
    supported: zone ? { 'async-await': false } : {},
  });
  const tags = Object.keys(entryPoints).map(
    (name) => `<script type="module" src="${name}.js"></script>`,
  );
  const page = `<!doctype html><link rel="icon" href="data:,"><app-root></app-root>${tags.join('')}`;
  await writeFile(join(outdir, 'index.html'), page);
  const server = await serveApp(outdir);
  return {
    url: server.url,
    async close() {
      await server.close();
      await rm(outdir, { recursive: true });
    },
  };
}
