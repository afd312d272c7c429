import { sumOf, type PlacedStage, type Plan } from '@mixload/core';
import { opaquePlan } from '@mixload/scheduler/internal';
import { multipleOf, type Footprint, type Holder } from './footprint.js';
import type { Settings } from './settings.js';

/** The range that the server accepts. */
const [LEAST_KILOBYTES, MOST_KILOBYTES] = [64, 2 ** 31 - 1];
/** The planner's 0.01 for a row, against the 110 ns that one takes in the preset `postgres-15`. */
const SECONDS_PER_COST = 1.1e-5;
/** What any statement takes in that preset. */
const STATEMENT_SECONDS = 1e-4;
/** Some policies weigh every pair of a query's operators, and a partitioned table can bring thousands. */
const MAX_OPERATORS = 16;

/** Policies that learn can scale a wrong estimate, but not one of 0. */
export const UNEXPLAINED = opaquePlan({ cpuSeconds: STATEMENT_SECONDS }, { label: 'sql' });

const plans = new WeakMap<Footprint, Plan>();

/** Kept, since making it anew would cost a point query a tenth of its throughput. */
export function planOf(footprint: Footprint): Plan {
  if (!plans.has(footprint)) plans.set(footprint, createPlan(footprint));
  return plans.get(footprint)!;
}

/**
 * The statement as policies see it: its work, and then an operator for each node that takes memory. The server has
 * one setting for them all, so each asks for what the neediest needs.
 */
function createPlan({ cost, rows, rowBytes, workers, holders, enoughWorkMemBytes }: Footprint): Plan {
  const groups: Holder[][] = holders.slice(0, MAX_OPERATORS).map((holder) => [holder]);
  groups.at(-1)?.push(...holders.slice(MAX_OPERATORS));
  const work = opaquePlan(
    { cpuSeconds: STATEMENT_SECONDS + cost * SECONDS_PER_COST, workers },
    { label: 'sql', rows, rowBytes },
  );
  return groups.reduce((input, group) => {
    const multiple = multipleOf(group, workers);
    const memory = {
      minBytes: Math.ceil(multiple * LEAST_KILOBYTES * 1024),
      maxBytes: Math.ceil(multiple * enoughWorkMemBytes),
    };
    const { kind, label, isParallel } = group[0]!;
    const estimate = { memory, workers: isParallel ? workers : 1 };
    return opaquePlan(estimate, { kind, label, rows, rowBytes, inputs: [input] });
  }, work);
}

/** The largest `work_mem` at which all its nodes, in all its processes, stay within the sum of their grants. */
export function settingsOf({ holders, multipleAt }: Footprint, stage: PlacedStage, cores: number): Settings {
  const workers = Math.min(cores, stage.workers!());
  const grantBytes = sumOf(stage.pipeline, (placement) => placement.bytesPerNode);
  const kilobytes = Math.floor(grantBytes / multipleAt(workers) / 1024);
  return {
    workMem:
      holders.length > 0 ? `${Math.min(MOST_KILOBYTES, Math.max(LEAST_KILOBYTES, kilobytes))}kB` : undefined,
    // The leader works too, and the setting does not count it.
    workersPerGather: `${workers - 1}`,
  };
}
