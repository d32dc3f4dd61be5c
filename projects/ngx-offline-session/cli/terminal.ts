import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { CommandError } from './command-error';

// Control characters could rewrite the screen, and direction marks could reorder a line.
const UNSAFE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Text that cannot control a terminal. The escapes are those of JSON, so JSON stays valid. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** All output goes through here, because ids, names and reasons are users' text. */
export function print(line = '', stream: NodeJS.WriteStream = process.stdout): void {
  stream.write(`${printable(line)}\n`);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Reads a line without showing it, from the keyboard or from a pipe. */
export async function askSecret(question: string): Promise<string> {
  const terminal = !!process.stdin.isTTY;
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output, terminal });
  if (terminal) process.stderr.write(printable(question));
  try {
    for await (const line of lines) return line;
    throw new CommandError('No password was given. Type it, or set COUCHDB_PASSWORD.');
  } finally {
    lines.close();
    if (terminal) process.stderr.write('\n');
  }
}
