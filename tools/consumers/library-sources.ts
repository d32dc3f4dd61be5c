import { cpSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT, run } from '../package/run';

/** Packs the library into `dir`, and gives the tarball's path. */
export async function tarballIn(dir: string): Promise<string> {
  await run('npm', ['pack', '--pack-destination', dir]);
  return join(dir, `${readdirSync(dir).find((name) => name.endsWith('.tgz'))}`);
}

/** Commits the working tree, with nothing built, to a new repository in `dir`, and gives its URL. */
export async function gitUrlIn(dir: string): Promise<string> {
  const cwd = join(dir, 'repository');
  mkdirSync(cwd);
  const files = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(cwd, file));
  }
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  await run('git', ['init'], { cwd });
  await run('git', ['add', '.'], { cwd });
  await run('git', [...author, 'commit', '--no-gpg-sign', '-m', 'Snapshot'], { cwd });
  return `git+${pathToFileURL(cwd)}`;
}
