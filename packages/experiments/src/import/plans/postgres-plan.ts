import { read, sumOf } from '@mixload/core';
import { isMapping, type Mapping } from '../../scenario/schema.js';
import { amountOf, type PlanNode, type RealPlan } from './plan-node.js';
import { SCAN_TYPES, tableReadOf } from './postgres-reads.js';
import { separateInitPlans, Step } from './postgres-steps.js';

/** For a plan explained with COSTS OFF. */
const USUAL_WIDTH = 100;
/** A hash table's bytes for each row beyond its width, and for each bucket. */
const [HASHED_ROW_BYTES, BUCKET_BYTES] = [32, 8];
/** In a smaller table, memory that is taken in chunks hides the width of the rows. */
const TELLING_ROWS = 10_000;
const NOTABLE_DISK_SHARE = 0.2;

/** Reads one entry of EXPLAIN's JSON, which has a `Plan`. */
export function readPostgresPlan(entry: Mapping, placeOf: (keys: Mapping) => string): RealPlan {
  const root = new Step(entry.Plan as Mapping, placeOf);
  separateInitPlans(root);
  const secondsOf = (key: string) => amountOf(entry[key]) && amountOf(entry[key])! / 1000;
  const runSeconds = secondsOf('Execution Time') ?? secondsOf('Total Runtime') ?? root.wholeSeconds;
  const planningSeconds = secondsOf('Planning Time') ?? 0;
  const warnings = [];
  if (!root.wasRun)
    warnings.push("it was explained without ANALYZE, so the planner's estimates stand as the truth");
  const diskSeconds = (root.amount('I/O Read Time') ?? root.amount('Shared I/O Read Time') ?? 0) / 1000;
  if (runSeconds && diskSeconds > NOTABLE_DISK_SHARE * runSeconds)
    warnings.push(`it waited ${diskSeconds.toPrecision(2)} s for its disk, which is taken as CPU time`);
  return {
    product: 'postgres',
    root: nodeOf(root),
    seconds: runSeconds && runSeconds + planningSeconds,
    otherSeconds: planningSeconds + Math.max(0, (runSeconds ?? 0) - (root.wholeSeconds ?? Infinity)),
    settings: settingsOf(entry.Settings),
    warnings,
  };
}

/** With SETTINGS, a value that is not listed is the default. */
function settingsOf(settings: unknown): RealPlan['settings'] {
  if (!isMapping(settings)) return {};
  const { work_mem: size = '4MB', hash_mem_multiplier: multiplier } = settings;
  const isSize = typeof size === 'string' && /^\d{1,9} ?[kMGT]B$/.test(size);
  return {
    workMemBytes: isSize ? read.bytes(size) : undefined,
    hashMultiplier: amountOf(multiplier) || undefined,
  };
}

function nodeOf(step: Step): PlanNode {
  const node = ownNodeOf(step);
  const helpers = step.helpers.filter((helper) => helper.loops > 0).map(nodeOf);
  if (helpers.length === 0) return node;
  if (node.role === 'other') return { ...node, inputs: [...helpers, ...node.inputs] };
  const { rows, plannedRows, rowBytes, workers } = node;
  const name = step.helpers[0]!.text('Parent Relationship')!;
  return {
    name,
    role: 'other',
    inputs: [...helpers, node],
    rows,
    plannedRows,
    rowBytes,
    workers,
    seconds: 0,
  };
}

function ownNodeOf(step: Step): PlanNode {
  const { type, rows, plannedRows, context } = step;
  const rowBytes = Math.max(1, step.amount('Plan Width') ?? USUAL_WIDTH);
  const [outer, inner] = step.inputs;
  const base = { name: nameOf(step), rows, plannedRows, rowBytes, workers: context.workers };
  /** With `absorbed`, steps that are part of this one here. */
  const as = (role: PlanNode['role'], inputs: readonly Step[], absorbed: readonly Step[] = []): PlanNode => ({
    ...base,
    role,
    inputs: inputs.filter((input) => role !== 'other' || input.loops > 0).map(nodeOf),
    seconds: step.seconds === undefined ? undefined : sumOf([step, ...absorbed], (each) => each.seconds ?? 0),
  });
  if (step.loops === 0) return { ...as('other', []), name: 'a node that was never executed' };
  if (SCAN_TYPES.includes(type))
    return {
      ...as(
        'scan',
        [],
        step.inputs.flatMap((input) => input.all),
      ),
      read: tableReadOf(step, rowBytes),
    };
  if (step.isGather) return as('gather', step.inputs);
  // Each loop would have a table or a heap of its own, far smaller than one for all their rows.
  if (step.loops > context.workers) return as('other', step.inputs);

  const join = { mentions: mentionsOf(step), isInner: (step.text('Join Type') ?? 'Inner') === 'Inner' };
  const isPlain = (each: Step | undefined, kind: string) => each?.type === kind && each.helpers.length === 0;
  if (type === 'Hash Join' && isPlain(inner, 'Hash'))
    return withHashTable({ ...as('hash-join', [inner!.inputs[0]!, outer!], [inner!]), ...join }, inner!);
  const sorted = isPlain(inner, 'Materialize') ? inner!.inputs[0] : inner;
  if (type === 'Merge Join' && isPlain(outer, 'Sort') && isPlain(sorted, 'Sort')) {
    const absorbed = [...new Set([outer!, inner!, sorted!])];
    const stayedInMemory = [outer!, sorted!].every(sortedInMemory);
    return {
      ...as('merge-join', [sorted!.inputs[0]!, outer!.inputs[0]!], absorbed),
      ...join,
      stayedInMemory,
    };
  }
  if (type === 'Sort' && !isTopSort(step))
    return { ...as('sort', [outer!]), stayedInMemory: sortedInMemory(step) };
  if (type === 'Aggregate' && step.text('Strategy') !== 'Sorted')
    return { ...as('aggregate', [outer!]), stayedInMemory: step.amount('HashAgg Batches') === 1 };
  return as('other', step.inputs);
}

const sortedInMemory = (step: Step) => step.text('Sort Space Type') === 'Memory';

const isTopSort = (step: Step) =>
  step.wasRun ? step.text('Sort Method') === 'top-N heapsort' : step.context.share < 0.5;

function nameOf(step: Step): string {
  if (step.type === 'Sort' && isTopSort(step)) return 'top-N Sort';
  if (step.type === 'Aggregate' && step.text('Strategy') === 'Sorted') return 'GroupAggregate';
  return (step.type === 'ModifyTable' && step.text('Operation')) || step.type;
}

function mentionsOf(step: Step): string[] {
  const condition = (step.text('Hash Cond') ?? step.text('Merge Cond') ?? '').slice(0, 2000);
  return [...condition.matchAll(/(?:"([^"]+)"|([\p{L}\d_$]+))\./gu)].map(
    ([, quoted, bare]) => quoted ?? bare!,
  );
}

/** What a table took tells the width of its rows better than the planner's guess does. */
function withHashTable(join: PlanNode, hash: Step): PlanNode {
  const [batches, kilobytes] = [hash.amount('Hash Batches'), hash.amount('Peak Memory Usage')];
  if (batches === undefined || kilobytes === undefined) return join;
  const isShared = hash.keys['Parallel Aware'] === true;
  if (batches > 1) return { ...join, fullBytes: (1024 * kilobytes) / (isShared ? join.workers : 1) };
  const [build, probe] = join.inputs as [PlanNode, PlanNode];
  const rows = hash.rows / hash.passes;
  const width =
    (1024 * kilobytes - BUCKET_BYTES * (hash.amount('Hash Buckets') ?? rows)) / rows - HASHED_ROW_BYTES;
  const isOff = rows >= TELLING_ROWS && width > 0 && Math.abs(width - build.rowBytes) > 8;
  return {
    ...join,
    inputs: [isOff ? { ...build, rowBytes: Math.round(width) } : build, probe],
    stayedInMemory: true,
  };
}
