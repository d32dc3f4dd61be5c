import type { Report } from './report';
import type { Rig } from './rig';

/** What each part of the benchmark works with. */
export interface Bench {
  readonly rig: Rig;
  readonly report: Report;
  /** The size of the usual database. */
  readonly docs: number;
  readonly runs: number;
}
