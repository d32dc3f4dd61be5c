#!/usr/bin/env node
import { open } from 'node:fs/promises';
import { parseArgs } from 'node:util';
import type { RescueKey } from '../src/lib/features/rescue/key-wrapping';
import { CommandError } from './command-error';
import { FileReader } from './file-reader';
import { list, listAsJson } from './list';
import { createKeyFile, publicKeyOf, readKeyFile } from './private-keys';
import { readRescue, type Rescue } from './read-rescue';
import { print } from './terminal';
import { upload } from './upload';

const USAGE = `Usage: npx ngx-offline-session COMMAND

  keygen KEY                        Save a new private key as KEY, and print its public key.
  public-key KEY                    Print the public key again.
  list FILE --key KEY               Show what a rescue file holds.
  upload FILE --key KEY --url URL   Upload its edits to the CouchDB database at URL.

  --key KEY        The private key. Repeat it if the app's key has changed.
  --json           For list: print JSON, with the documents' content.
  --url NAME=URL   For upload: the URL of the database that the file calls NAME.
  --user NAME      For upload: the CouchDB user. The password is asked for.
  --part NUMBER    For upload: only this part. It can be repeated.
  --all            For upload: also revisions that the device took to be on the server.

Environment: COUCHDB_USER and COUCHDB_PASSWORD, or COUCHDB_TOKEN for a bearer token.
Exit code: 0 on success, 1 on an error, 2 if the server does not have every edit.`;

const OPTIONS = {
  key: { type: 'string', multiple: true },
  url: { type: 'string', multiple: true },
  part: { type: 'string', multiple: true },
  user: { type: 'string' },
  json: { type: 'boolean' },
  all: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

/** Resolves with the exit code. */
async function main(): Promise<number> {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  const [command, path] = positionals;
  switch (!values.help && positionals.length === 2 && command) {
    case 'keygen':
      await printPublicKey(await createKeyFile(path));
      print(`Saved the private key as ${path}. Keep it secret, and keep a copy.`, process.stderr);
      return 0;
    case 'public-key':
      await printPublicKey(await readKeyFile(path));
      return 0;
    case 'list':
      return withFile(path, values.key, async (rescue) => {
        (values.json ? listAsJson : list)(rescue);
        return rescue.parts.some(({ unreadable }) => unreadable) ? 1 : 0;
      });
    case 'upload':
      return withFile(path, values.key, async (rescue) => ((await upload(rescue, values)) ? 0 : 2));
    default:
      (values.help ? process.stdout : process.stderr).write(`${USAGE}\n`);
      return values.help ? 0 : 1;
  }
}

/** Only the key goes to standard output, so that a script can take it. */
async function printPublicKey(key: RescueKey): Promise<void> {
  print(`The publicKey for withRescue(), with the id ${key.id}:`, process.stderr);
  print(await publicKeyOf(key));
}

async function withFile(
  path: string,
  keyPaths: readonly string[] | undefined,
  work: (rescue: Rescue) => Promise<number>,
): Promise<number> {
  if (!keyPaths) throw new CommandError('Give the file of the private key with --key.');
  const keys = await Promise.all(keyPaths.map(readKeyFile));
  const file = await open(path);
  try {
    return await work(await readRescue(await FileReader.open(file, keys), keys));
  } finally {
    await file.close();
  }
}

// A reader such as `head` may close the pipe early, and that must not break off an upload.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});
process.exitCode = await main().catch((error: Error) => {
  print(`Error: ${error.message}`, process.stderr);
  return 1;
});
