export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

export async function repeat<T>(times: number, run: (index: number) => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  for (let index = 0; index < times; index++) results.push(await run(index));
  return results;
}

/** The median and the range of some times. */
export function spread(times: readonly number[]): string {
  const inSeconds = median(times) >= 1_000;
  const show = (ms: number) => (inSeconds ? (ms / 1_000).toFixed(2) : ms.toFixed(0));
  const range = `${show(Math.min(...times))} to ${show(Math.max(...times))}`;
  return `${show(median(times))} ${inSeconds ? 's' : 'ms'} (${times.length > 1 ? range : 'one run'})`;
}

export type Bound = { atLeast: number } | { atMost: number };

/** Prints figures as Markdown, and keeps the verdicts for the end. */
export class Report {
  private readonly verdicts: string[][] = [];
  private readonly pools = new Map<string, { values: number[]; bound: Bound }>();

  get allMet(): boolean {
    return this.verdicts.every((row) => row.at(-1) === 'met');
  }

  table(title: string, head: string[], rows: (string | number)[][]): void {
    const cells = [head, ...rows].map((row) => row.map(String));
    const widths = head.map((_, column) => Math.max(...cells.map((row) => row[column].length)));
    const rule = widths.map((width) => '-'.repeat(width));
    const lines = cells
      .toSpliced(1, 0, rule)
      .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`);
    console.log(`\n## ${title}\n\n${lines.join('\n')}`);
  }

  target(title: string, value: number, bound: Bound, unit = '×'): void {
    const [met, wanted] =
      'atLeast' in bound
        ? [value >= bound.atLeast, `at least ${bound.atLeast}`]
        : [value <= bound.atMost, `at most ${bound.atMost}`];
    const figure = value.toFixed(unit === '×' ? 2 : 0);
    this.verdicts.push([title, figure + unit, wanted + unit, met ? 'met' : 'MISSED']);
  }

  /** Adds a case to a target that is judged on the median of its cases, from all parts. */
  pooledTarget(title: string, value: number, bound: Bound): void {
    this.pools.set(title, { values: [...(this.pools.get(title)?.values ?? []), value], bound });
  }

  printVerdicts(): void {
    for (const [title, { values, bound }] of this.pools) {
      this.target(`${title}, median of ${values.length} cases`, median(values), bound);
    }
    this.table('Targets', ['Measure', 'Result', 'Target', 'Verdict'], this.verdicts);
  }
}
