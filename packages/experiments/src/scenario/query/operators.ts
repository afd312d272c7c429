import { InputError, read, type Choice, type Random } from '@mixload/core';
import { within } from '@mixload/core/internal';
import {
  aggregate,
  builtInAggregateMethods,
  builtInJoinMethods,
  custom,
  join,
  sort,
  spatialHash,
  store,
  work,
} from '@mixload/operators';
import type { MethodChoice, OperatorDefinition, SortOptions } from '@mixload/operators';
import { LIMITS } from '../../limits.js';
import { storingKeys } from '../cluster.js';
import { readKeys, readOrder, statesKeys } from '../keys.js';
import { randomAmount, randomCount, randomSeconds } from '../random-values.js';
import {
  choice,
  count,
  list,
  listOr,
  making,
  mapping,
  optional,
  positive,
  required,
  text,
  type Mapping,
} from '../schema.js';
import { shaped } from '../shape.js';
import { planKeys, template, type Parts, type QueryTemplate, type Reader } from './template.js';

// The queries that take other queries as their inputs.

const pair = <T>(reader: (value: unknown) => T) => making(list(reader, 2, 2), (two) => two as [T, T]);

const readPredicate = mapping({
  between: required(pair(count(0)), 'Two inputs, by position from 0.'),
  fanout: optional(read.number, 'Result rows for each row of the second.'),
  selectivity: optional(read.fraction, 'The share of all pairs of rows that match.'),
});

function readFilter(value: unknown): boolean | number {
  return /^\s*[\d.+-]/.test(String(value)) ? positive(read.bytes)(value) : read.flag(value);
}
shaped(readFilter, [read.flag, read.bytes]);

/** The join checks it, and its options. */
const readMethod = shaped((method: unknown) => method as MethodChoice, {
  name: 'joinMethod',
  is: () => ({ plugIns: { ...builtInJoinMethods, [spatialHash.name]: spatialHash } }),
});

export const joinKeys = (reader: Parts) =>
  mapping({
    join: required(list(reader.input, 2), 'Two or more queries. The first builds, and the next probes.'),
    method: optional(readMethod, "The algorithm. The cluster's joinMethod by default."),
    split: optional(choice('split', ['hash', 'range']), 'How stated keys go to nodes and partitions.'),
    on: optional(text, "The join key, as an index's name."),
    graph: optional(
      listOr(list(readPredicate), choice('graph', ['chain', 'star'])),
      'Which inputs match which. A chain by default.',
    ),
    filter: optional(readFilter, 'Whether the probe input gets a bit filter of the build, or its size.'),
    fanout: optional(listOr(list(read.number), read.number), 'Result rows for each probe row. 1 by default.'),
    rows: optional(count(0), 'The rows that it gives, in place of fanout.'),
    plannedRows: planKeys.plannedRows,
    matches: optional(pair(text), 'The relation in each input that the predicate compares.'),
    reorder: optional(read.flag, 'With false, no tree policy moves it.'),
    rowSize: optional(positive(read.bytes), "Of a result row. The wider input's by default."),
  });

export function readJoin(value: Mapping, reader: Reader): QueryTemplate {
  const keys = joinKeys(reader)(value);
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

/** The operator checks its own options, which are among sort-merge's. */
function sortOption(name: keyof SortOptions) {
  const option = builtInJoinMethods['sort-merge']!.options![name]!;
  return optional(
    shaped((given: unknown) => given as never, { option }),
    option.about,
  );
}

export const sortKeys = (reader: Parts) =>
  mapping({
    sort: required(reader.input, 'An external sort of this query.'),
    runs: sortOption('runs'),
    mergePlan: sortOption('mergePlan'),
    keepLastRun: sortOption('keepLastRun'),
    clusterSize: sortOption('clusterSize'),
    levels: sortOption('levels'),
  });

export function readSort(value: Mapping, reader: Reader): QueryTemplate {
  const { sort: input, ...options } = sortKeys(reader)(value);
  return template([input], ([plan]) => sort(reader.cluster, plan!, options));
}

const samplers = new WeakMap<Random, Random>();

/** Samples have a stream apart from a class's plans, so that every method meets the same queries. */
function samplerOf(plans: Random): Random {
  if (!samplers.has(plans)) samplers.set(plans, plans.stream('samples'));
  return samplers.get(plans)!;
}

const readCount = randomCount(1);
const readGroups = shaped(
  (value: unknown) => (statesKeys(value) ? readKeys(value) : readCount(value)),
  [readCount, readKeys],
);

export const aggregateKeys = (reader: Parts) =>
  mapping({
    aggregate: required(reader.input, 'A row for each group of this query.'),
    groups: optional(readGroups, 'How many there are, or their skew. 1 by default.'),
    method: optional(
      shaped((name: unknown) => text(name), { entries: builtInAggregateMethods }),
      'The algorithm. two-phase by default.',
    ),
    rowSize: optional(positive(read.bytes), "Of a result row. The input's by default."),
  });

export function readAggregate(value: Mapping, reader: Reader): QueryTemplate {
  const { aggregate: input, groups, method, rowSize: rowBytes } = aggregateKeys(reader)(value);
  return template([input], ([plan], { size: draw, random }) =>
    aggregate(reader.cluster, plan!, {
      groups: typeof groups === 'object' ? Math.max(1, Math.round(draw(groups))) : groups,
      random: samplerOf(random),
      method,
      rowBytes,
    }),
  );
}

export const storeKeys = (reader: Parts) =>
  mapping({ store: required(reader.input, 'Writes the rows of this query to disk.'), ...storingKeys });

export function readStore(value: Mapping, reader: Reader): QueryTemplate {
  const { cluster } = reader;
  const { store: input, ...options } = storeKeys(reader)(value);
  if (cluster.nodes.every((node) => node.disk.count === 0))
    throw new InputError('no node has a disk to store on');
  return template([input], ([plan]) => store(cluster, plan!, options));
}

export const workKeys = (reader: Parts) =>
  mapping({
    cpu: optional(randomSeconds, "One round's CPU burst."),
    disk: optional(randomSeconds, "One round's visit to a disk."),
    delay: optional(randomSeconds, 'A time after its rounds in which it only holds its memory.'),
    ...planKeys,
    repeat: optional(randomCount(0, LIMITS.rounds), 'How many rounds. 1 by default.'),
    memory: optional(randomAmount(read.bytes), 'What it holds while it runs.'),
    inputs: optional(list(reader.input, 0), 'Queries that it takes in whole first.'),
    rows: optional(randomCount(0), 'The rows that it gives.'),
    keys: optional(readKeys, "The skew of those rows' keys."),
    order: optional(readOrder, 'Their order.'),
    rowSize: optional(positive(read.bytes), 'Their width.'),
  });

export function readWork(value: unknown, reader: Reader): QueryTemplate {
  const keys = workKeys(reader)(value);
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
