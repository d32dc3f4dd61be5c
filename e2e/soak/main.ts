import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { expect } from '@playwright/test';
import type { Site } from '../../tools/test-backend/client';
import { QUICK } from '../library/support/device';
import { conflictsIn, differences, lostWrites, readDevice, readServer } from './audit';
import { Editor } from './editor';
import { Random } from './random';
import { Saboteur } from './saboteur';
import { onStage } from './stage';

const NAMES = ['ann', 'bob', 'cem'];
const HEALING = { timeout: 120_000, intervals: [250] };

const { values } = parseArgs({
  options: {
    edits: { type: 'string', default: '1000' },
    faults: { type: 'string', default: '200' },
    seed: { type: 'string', default: '1' },
    encrypted: { type: 'boolean', default: false },
  },
});
const { seed, encrypted } = values;
const [edits, faults] = (['edits', 'faults'] as const).map((name) => {
  if (!/^[1-9]\d*$/.test(values[name])) throw new Error(`--${name} takes a whole number above 0.`);
  return Number(values[name]);
});

/** Editors wait for the faults to keep pace, so that these are spread over all the edits. */
async function storm(editors: Editor[], saboteur: Saboteur) {
  let editing = true;
  const work = editors.map((editor, index) => {
    const share = Math.floor((edits + index) / editors.length);
    return editor.work(share, async (done) => {
      while (saboteur.total < ((done + 1) / share) * faults) await sleep(20);
    });
  });
  const sabotage = async () => {
    while (editing) await saboteur.strike();
  };
  await Promise.all([Promise.all(work).finally(() => (editing = false)), sabotage()]);
}

/** Nobody calls `sync()`: live sync has to get there by itself. */
async function heal(editors: Editor[], site: Site) {
  const writes = editors.flatMap((editor) => editor.writes);
  const findings = async () => {
    const found: string[] = [];
    for (const editor of editors) await editor.enterPasswordIfAsked();
    const server = await readServer(site);
    for (const [index, { tab }] of editors.entries()) {
      const {
        sync,
        pendingChanges,
        refused,
        conflicts,
        problem = 'no problem',
      } = await tab.status();
      const faulty = differences(await readDevice(tab), server).map((key) => `differs in ${key}`);
      if (sync !== 'COMPLETED' || pendingChanges + refused.length > 0) {
        faulty.push(`is ${sync}: ${pendingChanges} pending, ${refused.length} refused, ${problem}`);
      }
      if (`${conflicts.toSorted()}` !== `${conflictsIn(server)}`) faulty.push(`lists ${conflicts}`);
      found.push(...faulty.map((finding) => `${NAMES[index]} ${finding}`));
    }
    return [...lostWrites(writes, server).map((key) => `the server lacks ${key}`), ...found];
  };
  await expect.poll(findings, HEALING).toEqual([]);
  expect(editors.flatMap(({ device }) => device.errors)).toEqual([]);
}

await onStage(300_000 + (edits + faults) * 1_000, async ({ site, launch }) => {
  const config = { ...QUICK, silenceTimeoutMs: 1_500, loginTimeoutMs: 1_500 };
  const features = encrypted ? { withEncryption: {} } : {};
  const editors = await Promise.all(
    NAMES.map(async (name) => {
      const device = await launch({ config, features });
      const editor = new Editor(device, await site.addUser({ name }), new Random(seed + name));
      await editor.start();
      return editor;
    }),
  );
  const saboteur = new Saboteur(site, new Random(seed));
  const started = Date.now();
  await storm(editors, saboteur);
  const calmed = Date.now();
  await heal(editors, site);
  const healed = Date.now();

  const kinds = editors.flatMap(({ writes }) => writes.map(({ kind }) => kind));
  const count = (wanted: string) => kinds.filter((kind) => kind === wanted).length;
  const server = await readServer(site);
  const byKind = Object.entries(saboteur.counts).map(([kind, hits]) => `${kind}: ${hits}`);
  console.log(`Soak passed: seed ${seed}, ${encrypted ? 'encrypted' : 'plain'}, \
${process.env['COUCHDB_URL'] ? 'CouchDB' : 'embedded server'}
  ${kinds.length} edits (${count('attach')} attachments, ${count('delete')} deletions), none lost
  ${saboteur.total} faults (${byKind.sort().join(', ')})
  ${editors.reduce((sum, { kills }) => sum + kills, 0)} pages killed
  4 replicas agree on ${server.size} current revisions and ${conflictsIn(server).length} conflicts
  ${((calmed - started) / 1000).toFixed(1)} s of faults, checked ${((healed - calmed) / 1000).toFixed(1)} s later`);
});
