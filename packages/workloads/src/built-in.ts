import { wisconsin } from './wisconsin.js';
import type { WorkloadDefinition } from './workload.js';

export const builtInWorkloads: Readonly<Record<string, WorkloadDefinition>> = { wisconsin };
