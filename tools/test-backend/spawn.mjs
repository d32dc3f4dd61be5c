import { fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/**
 * Starts the test backend in a process of its own, which ends with this one at the latest.
 *
 * @returns {Promise<{ controlUrl: string, stop: () => Promise<void> }>}
 */
export async function spawnTestBackend() {
  const child = fork(fileURLToPath(new URL('main.ts', import.meta.url)), {
    execArgv: ['--import', import.meta.resolve('tsx'), '--no-deprecation'],
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  const exited = new Promise((resolve) => child.once('exit', resolve));
  const controlUrl = await new Promise((resolve, reject) => {
    child.once('message', resolve).once('error', reject);
    exited.then(() => reject(new Error('The test backend did not start.')));
  });
  child.unref();
  child.channel?.unref();
  return {
    controlUrl,
    async stop() {
      child.ref();
      child.kill();
      await exited;
    },
  };
}
