import { equal } from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { appendFile, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Bench } from '../bench';
import { fresh } from '../datasets';
import { Device } from '../device';
import { LINKS } from '../links';
import type { Download } from '../page/api';
import { spread } from '../report';
import type { Rig } from '../rig';

const ID = 'visit';
const CHUNK_BYTES = 1_000_000;
const SAMPLE_MS = 200;

interface Job {
  readonly bytes: number;
  readonly contentType: string;
  readonly encrypted?: boolean;
}

/** Runs one step of a file's way, and notes what the part wants to know about it. */
type Measure = (step: string, device: Device, work: () => Promise<Download>) => Promise<unknown>;

/** A file of random bytes, which no side can compress. */
async function withFile(bytes: number, work: (path: string, hash: string) => Promise<void>) {
  const folder = await mkdtemp(join(tmpdir(), 'bench-file-'));
  try {
    const [path, hash] = [join(folder, 'file'), createHash('sha256')];
    for (let left = bytes; left > 0; left -= CHUNK_BYTES) {
      const chunk = randomBytes(Math.min(left, CHUNK_BYTES)) as Uint8Array;
      hash.update(chunk);
      await appendFile(path, chunk);
    }
    await work(path, hash.digest('base64'));
  } finally {
    await rm(folder, { recursive: true });
  }
}

/** One device stores and uploads a file, and another downloads it. Then the title is edited. */
function carryFile(rig: Rig, { bytes, contentType, encrypted }: Job, measure: Measure) {
  const step: Measure = (name, device, work) => {
    rig.setLink(LINKS.loopback);
    return measure(name, device, work);
  };
  const send = async (device: Device, remoteUrl: string, path: string) => {
    rig.setLink(LINKS.loopback);
    await device.startApp({ remoteUrl, encrypted });
    await device.call('login', rig.user);
    await device.chooseFile(path);
    rig.setLink(LINKS.offline);
    await measure('Store', device, () => device.call('attach', ID, contentType));
    await step('Upload', device, () => device.call('timeSync'));
  };
  const receive = async (device: Device, remoteUrl: string, hash: string, sender: Device) => {
    await device.startApp({ remoteUrl, encrypted });
    await step('Download', device, () => device.call('login', rig.user));
    equal(await device.call('hashOfFile', ID), hash);
    await step('Edit the title, up and down', device, async () => {
      await sender.call('setTitle', ID, 'Edited');
      await sender.call('timeSync');
      return device.call('timeSync');
    });
    equal(await device.call('getTitle', ID), 'Edited');
  };
  return withFile(bytes, (path, hash) =>
    rig.withDatabase(fresh(0), (database) =>
      Device.use(rig.pageUrl, async (sender) => {
        const url = rig.urlOf(database);
        await send(sender, url, path);
        await Device.use(rig.pageUrl, (device) => receive(device, url, hash, sender));
      }),
    ),
  );
}

/** The bytes that travel, against the size of the file. CouchDB stores the second type gzipped. */
export async function wire({ rig, report, docs }: Bench): Promise<void> {
  const bytes = Math.max(docs * 300, 500_000);
  const rows: string[][] = [];
  for (const contentType of ['image/jpeg', 'text/csv']) {
    await carryFile(rig, { bytes, contentType }, async (step, _device, work) => {
      await work();
      if (step === 'Store') return;
      const ratio = rig.traffic / bytes;
      rows.push([
        contentType,
        step,
        `${(rig.traffic / 1e3).toFixed(0)} kB`,
        `${ratio.toFixed(3)}×`,
      ]);
      const atMost = step === 'Upload' || step === 'Download' ? 1.05 : 0.05;
      report.target(`Bytes against the file's size: ${contentType}; ${step}`, ratio, { atMost });
    });
  }
  const head = ['Type', 'Step', 'Bodies', 'Ratio'];
  report.table(`Bytes on the wire for a file of ${bytes / 1e6} MB`, head, rows);
}

/** The memory that a large file takes in the page. */
export async function largeFile({ rig, report, docs }: Bench): Promise<void> {
  const bytes = docs * 20_000;
  const rows: string[][] = [];
  for (const encrypted of [false, true]) {
    const storage = encrypted ? 'Encrypted' : 'Plain';
    const job = { bytes, contentType: 'video/mp4', encrypted };
    const carried = carryFile(rig, job, async (step, device, work) => {
      const { result, heap, buffers } = await device.heapDuring(work(), SAMPLE_MS);
      const peaks = [heap, buffers].map((samples) => `${Math.max(...samples).toFixed(0)} MB`);
      const task = `${result.longestTaskMs || 'under 50'} ms`;
      rows.push([storage, step, spread([result.ms]), ...peaks, task]);
      if (encrypted) return;
      const peak = Math.max(...heap.map((used, index) => used + buffers[index]));
      report.target(`Large file, heap and ArrayBuffers: ${step}`, peak, { atMost: 50 }, ' MB');
    });
    // Encryption may have a size limit. The table then shows how the library says so.
    await carried.catch((error: Error) => {
      if (!encrypted || !error.message.includes('Refused: ')) throw error;
      rows.push([storage, error.message.split('\n')[0], '', '', '', '']);
    });
  }
  const head = ['Storage', 'Step', 'Time', 'Peak heap', 'Peak ArrayBuffers', 'Longest task'];
  report.table(`A file of ${bytes / 1e6} MB; loopback`, head, rows);
}
