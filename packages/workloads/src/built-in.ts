import { tpcC } from './tpc/tpc-c.js';
import { tpcCh } from './tpc/tpc-ch.js';
import { tpcH } from './tpc/tpc-h.js';
import { wisconsin } from './wisconsin.js';
import type { WorkloadDefinition } from './workload.js';

export const builtInWorkloads: Readonly<Record<string, WorkloadDefinition>> = {
  wisconsin,
  'tpc-h': tpcH,
  'tpc-c': tpcC,
  'tpc-ch': tpcCh,
};
