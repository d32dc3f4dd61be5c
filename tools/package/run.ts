import { execFile, type ExecFileOptions } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a program to its end. Resolves with all that it printed, and rejects with it on failure. */
export function run(file: string, args: string[], options: ExecFileOptions = {}): Promise<string> {
  const defaults = { cwd: ROOT, timeout: 900_000, maxBuffer: Infinity };
  return new Promise((resolve, reject) => {
    execFile(file, args, { ...defaults, ...options }, (error, stdout, stderr) => {
      const output = `${stdout}${stderr}`;
      if (error) reject(new Error(`${file} ${args.join(' ')} failed.\n${output || error.message}`));
      else resolve(output);
    }).stdin?.end();
  });
}
