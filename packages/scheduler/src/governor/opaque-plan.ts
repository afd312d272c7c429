import type { MemoryRange, Plan } from '@mixload/core';

export interface Estimate {
  /** The CPU time that it is expected to take. For a job, 1 ms by default. */
  readonly cpuSeconds?: number;
  /** What it needs, and what it can use. Left out, it gets no grant. */
  readonly memory?: MemoryRange;
  /** The cores that it would like. 1 by default. */
  readonly workers?: number;
}

const ONLY_NODE = [0];

/** An operator that something else runs, on one machine. All of a chain of them start together, as one stage. */
export function opaquePlan(
  { cpuSeconds = 0, memory, workers = 1 }: Estimate,
  { kind = 'work', label = kind, rows = 0, rowBytes = 1, inputs = [] }: Partial<Plan> = {},
): Plan {
  const demand = { cpuSeconds, diskSeconds: 0, diskVisits: 0, pagesRead: 0, tempPagesWritten: 0 };
  return {
    ...{ kind, label, rows, rowBytes, inputs, workers },
    blockingInputs: 0,
    site: ONLY_NODE,
    demand: () => demand,
    ...(memory && { memory: () => memory }),
  };
}
