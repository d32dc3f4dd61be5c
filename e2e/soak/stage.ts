import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createSite, type Site } from '../../tools/test-backend/client';
import { spawnTestBackend } from '../../tools/test-backend/spawn.mjs';
import { Device, launchProfile, type Overrides } from '../library/support/device';
import { serveHarness } from '../library/support/serve-harness';

export interface Stage {
  site: Site;
  /** Starts a browser with a new profile on disk. */
  launch(overrides?: Overrides): Promise<Device>;
}

/** Runs a script against a site and the harness app, and clears up after it, also at `limitMs`. */
export async function onStage(limitMs: number, script: (stage: Stage) => Promise<void>) {
  const [backend, harness, profiles] = await Promise.all([
    spawnTestBackend(),
    serveHarness(),
    mkdtemp(join(tmpdir(), 'profiles-')),
  ]);
  const site = await createSite(backend.controlUrl);
  const devices: Device[] = [];
  const launch = async ({ config, features }: Overrides = {}) => {
    const context = await launchProfile(await mkdtemp(join(profiles, 'profile-')));
    const setup = { url: harness.url, features, config: { ...config, remoteUrl: site.remoteUrl } };
    return devices[devices.push(new Device(context, setup)) - 1];
  };
  const overdue = new Promise((_, reject) => {
    setTimeout(() => reject(new Error(`Not done after ${limitMs / 1000} s.`)), limitMs).unref();
  });
  try {
    await Promise.race([script({ site, launch }), overdue]);
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  }
  await Promise.all(devices.map(({ context }) => context.close()));
  await site.dispose();
  await Promise.all([backend.stop(), harness.close(), rm(profiles, { recursive: true })]);
  // A script that has failed may have loops still going.
  process.exit();
}
