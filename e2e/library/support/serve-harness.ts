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
  await build({
    entryPoints: { main, ...(zone && { zone: 'zone.js' }) },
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
  const scripts = zone ? ['zone.js', 'main.js'] : ['main.js'];
  const tags = scripts.map((script) => `<script type="module" src="${script}"></script>`);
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
