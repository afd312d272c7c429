import { InputError, read, type Choice, type Random } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { aggregate, custom, join, sort, store, work } from '@mixload/operators';
import type { MethodChoice, OperatorDefinition } from '@mixload/operators';
import { LIMITS } from '../../limits.js';
import { storeKeys } from '../cluster.js';
import { readKeys, readOrder, statesKeys } from '../keys.js';
import { randomAmount, randomCount, randomSeconds } from '../random-values.js';
import { choice, count, list, mapping, optional, positive, required, text, type Mapping } from '../schema.js';
import { planKeys, template, type QueryTemplate, type Reader } from './template.js';

// The queries that take other queries as their inputs.

const readPredicate = mapping({
  between: required((value) => list(count(0), 2, 2)(value) as [number, number]),
  fanout: optional(read.number),
  selectivity: optional(read.fraction),
});

function readFilter(value: unknown): boolean | number {
  return /^\s*[\d.+-]/.test(String(value)) ? positive(read.bytes)(value) : read.flag(value);
}

export function readJoin(value: Mapping, reader: Reader): QueryTemplate {
  const keys = mapping({
    join: required(list(reader.input, 2)),
    method: optional((method) => method as MethodChoice),
    split: optional(choice('split', ['hash', 'range'])),
    on: optional(text),
    graph: optional((graph) =>
      Array.isArray(graph) ? list(readPredicate)(graph) : choice('graph', ['chain', 'star'])(graph),
    ),
    filter: optional(readFilter),
    fanout: optional((fanout) => (Array.isArray(fanout) ? list(read.number)(fanout) : read.number(fanout))),
    rows: optional(count(0)),
    plannedRows: planKeys.plannedRows,
    matches: optional((names) => list(text, 2, 2)(names) as [string, string]),
    reorder: optional(read.flag),
    rowSize: optional(positive(read.bytes)),
  })(value);
  const { join: inputs, rowSize: rowBytes, ...options } = keys;
  return template(inputs, (plans, draws) =>
    join(reader.cluster, plans, {
      ...options,
      rowBytes,
      plannedRows: draws.planned(options.plannedRows),
      error: () => draws.error(reader.estimates.joins),
    }),
  );
}

export function readSort(value: Mapping, reader: Reader): QueryTemplate {
  // The operator checks its own options.
  const option = optional((given) => given as never);
  const { sort: input, ...options } = mapping({
    sort: required(reader.input),
    runs: option,
    mergePlan: option,
    keepLastRun: option,
    clusterSize: option,
    levels: option,
  })(value);
  return template([input], ([plan]) => sort(reader.cluster, plan!, options));
}

const samplers = new WeakMap<Random, Random>();

/** Samples have a stream apart from a class's plans, so that every method meets the same queries. */
function samplerOf(plans: Random): Random {
  if (!samplers.has(plans)) samplers.set(plans, plans.stream('samples'));
  return samplers.get(plans)!;
}

export function readAggregate(value: Mapping, reader: Reader): QueryTemplate {
  const {
    aggregate: input,
    groups,
    method,
    rowSize: rowBytes,
  } = mapping({
    aggregate: required(reader.input),
    groups: optional((value) => (statesKeys(value) ? readKeys(value) : randomCount(1)(value))),
    method: optional(text),
    rowSize: optional(positive(read.bytes)),
  })(value);
  return template([input], ([plan], { size: draw, random }) =>
    aggregate(reader.cluster, plan!, {
      groups: typeof groups === 'object' ? Math.max(1, Math.round(draw(groups))) : groups,
      random: samplerOf(random),
      method,
      rowBytes,
    }),
  );
}

export function readStore(value: Mapping, reader: Reader): QueryTemplate {
  const { cluster } = reader;
  const { store: input, ...options } = mapping({ store: required(reader.input), ...storeKeys })(value);
  if (cluster.nodes.every((node) => node.disk.count === 0))
    throw new InputError('no node has a disk to store on');
  return template([input], ([plan]) => store(cluster, plan!, options));
}

export function readWork(value: unknown, reader: Reader): QueryTemplate {
  const keys = mapping({
    cpu: optional(randomSeconds),
    disk: optional(randomSeconds),
    delay: optional(randomSeconds),
    ...planKeys,
    repeat: optional(randomCount(0, LIMITS.rounds)),
    memory: optional(randomAmount(read.bytes)),
    inputs: optional(list(reader.input, 0)),
    rows: optional(randomCount(0)),
    keys: optional(readKeys),
    order: optional(readOrder),
    rowSize: optional(positive(read.bytes)),
  })(value);
  const { repeat, cpu, disk, memory, rows, inputs = [] } = keys;
  const counts = within(['keys'], () => keys.keys?.(Math.max(1, Math.round(rows?.mean ?? 0))));
  const made = template(inputs, (plans, { size: draw, error, planned }) =>
    work(reader.cluster, {
      repeat,
      cpuSeconds: cpu,
      diskSeconds: disk,
      delaySeconds: keys.delay,
      workers: keys.workers,
      plannedRows: planned(keys.plannedRows),
      memoryBytes: memory && Math.ceil(draw(memory)),
      inputs: plans,
      rows: rows && Math.round(draw(rows)),
      rowBytes: keys.rowSize,
      keys: counts,
      order: keys.order,
      error: error(reader.estimates.leaves),
    }),
  );
  const isFixed =
    inputs.length === 0 && [memory, rows, reader.estimates.leaves].every((size) => size?.mean === size?.max);
  return isFixed
    ? { ...made, plan: (random, errors) => (errors ? made.samples[0]! : made.plan(random)) }
    : made;
}

export function readCustom({ inputs: written, ...choice }: Mapping, reader: Reader): QueryTemplate {
  const inputs = within(['inputs'], () => list(reader.input, 0)(written ?? []));
  return template(inputs, (plans) => custom(reader.cluster, choice as Choice<OperatorDefinition>, plans));
}
