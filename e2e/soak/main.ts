import { parseArgs } from 'node:util';
import { nodeUrls } from '../../tools/couch/connect';
import { Cluster } from './cluster';
import { describeDraw, draw, parseSettings, type Server } from './draw';
import { Findings } from './rest';
import { type Plan, Soak } from './soak';
import { type OpenStage, withStages } from './stage';

const { values } = parseArgs({
  options: {
    seed: { type: 'string' },
    seeds: { type: 'string' },
    edits: { type: 'string', default: '400' },
    faults: { type: 'string', default: '250' },
    rounds: { type: 'string', default: '4' },
    set: { type: 'string', multiple: true, default: [] },
    easy: { type: 'boolean', default: false },
    'stop-node': { type: 'string' },
    'start-node': { type: 'string' },
  },
});

const [edits, faults, rounds] = (['edits', 'faults', 'rounds'] as const).map((name) => {
  if (!/^[1-9]\d*$/.test(values[name])) throw new Error(`--${name} takes a whole number above 0.`);
  return Number(values[name]);
});

function parseSeeds(text: string) {
  const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
  const length = Number(last) - Number(first) + 1;
  if (!(length > 0)) throw new Error('--seeds takes a number, or a range such as 1-8.');
  return Array.from({ length }, (_, index) => Number(first) + index);
}

function parseCluster(stop?: string, start?: string) {
  if (stop && start) return new Cluster({ stop, start });
  if (stop || start) throw new Error('Give both --stop-node and --start-node.');
  return undefined;
}

const seeds = parseSeeds(values.seeds ?? values.seed ?? '1');
const fixed = parseSettings(values.set.flatMap((list) => list.split(',')));
const cluster = parseCluster(values['stop-node'], values['start-node']);
const server: Server = (['embedded server', 'CouchDB'] as const)[nodeUrls().length] ?? 'cluster';

/** Resolves with the seed's row of the table. */
async function runSeed(onStage: OpenStage, plan: Plan) {
  console.log(`Seed ${plan.seed} (${server}): ${describeDraw(plan.drawn)}`);
  const started = Date.now();
  let soak: Soak | undefined;
  let failed = 0;
  try {
    await onStage(600_000 + (edits + faults) * 1_000, (stage) =>
      (soak = new Soak(stage, plan)).run(),
    );
  } catch (error) {
    console.error('  FAILED.', error instanceof Findings ? error.message : error);
    process.exitCode = failed = 1;
  }
  const byKind = Object.entries(soak?.saboteur.counts ?? {}).map(([kind, n]) => `${kind}: ${n}`);
  console.log(`  Faults: ${byKind.sort().join(', ')}`);
  return { failed, ...soak?.totals, seconds: Math.round((Date.now() - started) / 1000) };
}

await withStages(async (onStage) => {
  const rows: Record<string, Record<string, number>> = {};
  const total: Record<string, number> = {};
  for (const seed of seeds) {
    const drawn = draw(seed, server, values.easy, fixed);
    const row = await runSeed(onStage, { seed, drawn, server, cluster, edits, faults, rounds });
    rows[`seed ${seed}`] = row;
    for (const [column, count] of Object.entries(row)) total[column] = (total[column] ?? 0) + count;
  }
  console.table({ ...rows, total });
});
