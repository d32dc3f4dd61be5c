import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { nodeUrls } from '../../tools/couch/connect';
import { until } from '../../tools/couch/until';

const PATIENCE_MS = 120_000;

/** Stops and starts the nodes in `COUCHDB_URL` with the user's shell commands. */
export class Cluster {
  private readonly nodes = nodeUrls().map((url) => new URL(url));
  readonly size = this.nodes.length;

  constructor(private readonly commands: { stop: string; start: string }) {
    if (this.size < 3) throw new Error('To stop nodes, list at least three in COUCHDB_URL.');
  }

  /** Resolves once the node is back. */
  async stopFor(index: number, ms: number) {
    const status = () =>
      fetch(`${this.nodes[index].origin}/_up`, { signal: AbortSignal.timeout(5_000) }).then(
        (response) => response.status,
        () => undefined,
      );
    await this.run(this.commands.stop, index);
    await until(`node ${index + 1} has stopped`, async () => !(await status()), PATIENCE_MS);
    await sleep(ms);
    await this.run(this.commands.start, index);
    await until(`node ${index + 1} is up`, async () => (await status()) === 200, PATIENCE_MS);
  }

  private async run(command: string, index: number) {
    const env = { ...process.env, NODE_NUMBER: `${index + 1}`, NODE_PORT: this.nodes[index].port };
    const child = spawn(command, { shell: true, env, stdio: ['ignore', 'ignore', 'inherit'] });
    const [code] = await once(child, 'exit');
    if (code !== 0) throw new Error(`"${command}" exited with ${code} for node ${index + 1}.`);
  }
}
