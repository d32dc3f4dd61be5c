import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { buildCommand } from './build-command.mjs';
import { ROOT } from './run';

const BUNDLE = join(ROOT, 'dist/command/ngx-offline-session.mjs');
let built = false;

export interface CommandResult {
  readonly code: number;
  readonly stdout: string;
  readonly stderr: string;
}

/** Runs `npx ngx-offline-session`, built from the sources. `input` is piped in. */
export function command(
  args: string[],
  { env = {}, input = '' }: { env?: Record<string, string>; input?: string } = {},
): Promise<CommandResult> {
  if (!built) buildCommand(BUNDLE);
  built = true;
  return new Promise((resolve) => {
    const child = execFile(process.execPath, [BUNDLE, ...args], { env }, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code) : 0, stdout, stderr }),
    );
    // The command may end without reading its input.
    child.stdin?.on('error', () => undefined).end(input);
  });
}
