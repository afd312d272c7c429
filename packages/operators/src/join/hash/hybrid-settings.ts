import type { Lot } from '../../keys/lot.js';
import type { Plan } from './table-sizes.js';

export interface HybridSettings {
  /** How to cut the rows that are expected. By default, into the fewest files that will each fit. */
  readonly plan?: Plan;
  /** @internal In place of a plan: the parts that the lot has been cut into. */
  readonly layout?: Layout;
  /** What one request moves: so many pages, or so many for each grant. */
  readonly clusterPages?: number | ((grantPages: number) => number);
  /** Of a filter for each spilled bucket. */
  readonly filterBits?: number;
  /** @internal Whether it keeps a histogram of each file that it writes. */
  readonly keepsHistograms?: boolean;
}

interface Layout {
  readonly table: Lot;
  readonly buckets: readonly Lot[];
  /** Their rows can match nothing, and are dropped as they come. */
  readonly barren: readonly Lot[];
}
