import { InputError, sumOf } from '@mixload/core';
import { isMapping, type Mapping } from '../../scenario/schema.js';
import { amountOf, nodesOf, type PlanNode, type RealPlan } from './plan-node.js';

/** They only hand on the result of what is below them. */
const WRAPPERS = ['', 'QUERY', 'EXPLAIN_ANALYZE', 'RESULT_COLLECTOR'];
const ROLES: Readonly<Record<string, readonly [PlanNode['role'], inputs: number]>> = {
  HASH_JOIN: ['hash-join', 2],
  ORDER_BY: ['sort', 1],
  HASH_GROUP_BY: ['aggregate', 1],
  PERFECT_HASH_GROUP_BY: ['aggregate', 1],
  UNGROUPED_AGGREGATE: ['aggregate', 1],
  SIMPLE_AGGREGATE: ['aggregate', 1],
};
const COLUMN_BYTES = 8;
const USUAL_ROW_BYTES = 32;
const MOST_THREADS = 256;

export const isDuckDbProfile = (value: Mapping) =>
  Array.isArray(value.children) || Array.isArray(value.operator);

/** Reads a profile in any of its three layouts, which differ mostly in their names. */
export function readDuckDbProfile(profile: Mapping, place: string): RealPlan {
  const query = isMapping(profile.query) ? profile.query : {};
  const steps = (step: Mapping): Mapping[] => [step, ...childrenOf(step).flatMap(steps)];
  let top = profile;
  while (WRAPPERS.includes(nameOf(top)) && childrenOf(top).length === 1) top = childrenOf(top)[0]!;
  if (nameOf(top) === '')
    throw new InputError('the profile has no tree of operators; enable the operator metrics', [], place);

  const cpuSeconds = sumOf(steps(top), (step) => secondsOf(step) ?? 0);
  const seconds =
    firstAmount(profile.latency, query.total_time, top === profile ? 0 : secondsOf(profile)) || undefined;
  // A profile names no threads. These are as many as its CPU time shows to have been busy.
  const workers = Math.min(MOST_THREADS, Math.max(1, Math.round(cpuSeconds / (seconds ?? Infinity))));
  const root = nodeOf(top, { workers, isTimed: cpuSeconds > 0 });
  const wasRun = steps(top).some((step) => rowsOf(step) !== undefined);
  return {
    product: 'duckdb',
    root,
    seconds,
    otherSeconds: Math.max(
      0,
      (seconds ?? 0) - sumOf(nodesOf(root), (node) => node.seconds ?? Infinity) / workers,
    ),
    settings: {},
    warnings: wasRun ? [] : ["it has no measured rows, so the planner's estimates stand as the truth"],
  };
}

const firstAmount = (...values: unknown[]) => values.map(amountOf).find((amount) => amount !== undefined);
const secondsOf = (step: Mapping) => firstAmount(step.operator_timing, step.timing);
const rowsOf = (step: Mapping) =>
  firstAmount(step.operator_cardinality, step.intermediate_rows, step.cardinality);

function childrenOf(step: Mapping): Mapping[] {
  const children = step.children ?? step.operator;
  return Array.isArray(children) ? children.filter(isMapping) : [];
}

function nameOf(step: Mapping): string {
  const name = step.operator_type ?? step.type ?? step.operator_name ?? step.name;
  return typeof name === 'string' ? name.trim().toUpperCase() : '';
}

/** Older releases have one text, in sections. */
function infoOf(step: Mapping): Mapping {
  const info = step.extra_info ?? step['extra-info'];
  if (typeof info !== 'string') return isMapping(info) ? info : {};
  const [first = '', second = ''] = info.split('[INFOSEPARATOR]').map((section) => section.trim());
  return {
    Table: first,
    Projections: /^(EC|Filters)\b/.test(second) ? [] : second.split('\n'),
    Filters: info.includes('Filters:') || undefined,
    'Join Type': first.split('\n')[0],
    RateMatchConditions: first,
    'Estimated Cardinality': /\bEC ?[:=] ?(\d+)/.exec(info)?.[1],
  };
}

const textsOf = (value: unknown) =>
  [value].flat().filter((each): each is string => typeof each === 'string' && each !== '');

function nodeOf(step: Mapping, context: { workers: number; isTimed: boolean }): PlanNode {
  const [name, info] = [nameOf(step), infoOf(step)];
  const inputs = childrenOf(step).map((child) => nodeOf(child, context));
  const planned = amountOf(info['Estimated Cardinality']);
  const rows = Math.round(rowsOf(step) ?? planned ?? 1);
  const columns = textsOf(info.Projections);
  const bytes = firstAmount(step.result_set_size, step.intermediate_size_bytes) ?? 0;
  const guessedBytes =
    COLUMN_BYTES * columns.length || sumOf(inputs, (input) => input.rowBytes) || USUAL_ROW_BYTES;
  const node: PlanNode = {
    name: name || 'an operator with no name',
    role: 'other',
    inputs,
    rows,
    plannedRows: planned ?? rows,
    rowBytes: rows > 0 && bytes > 0 ? Math.ceil(bytes / rows) : guessedBytes,
    workers: context.workers,
    seconds: context.isTimed ? (secondsOf(step) ?? 0) : undefined,
  };
  const [table] = textsOf(info.Table ?? (name === 'SEQ_SCAN' ? info.Text : undefined));
  if (table && /^(TABLE|SEQ|INDEX)_SCAN$/.test(name)) {
    // Some releases count the rows scanned once for each thread, so a count is believed only where it must be.
    const scanned = info.Filters ? firstAmount(step.operator_rows_scanned, step.rows_scanned) : planned;
    const tableRows = Math.round(Math.max(rows, scanned ?? 0));
    const read = { table, tableRows, readRows: tableRows, storedBytes: node.rowBytes, aliases: columns };
    return { ...node, role: 'scan', read: { ...read, isWhole: true, loops: 1, cachedShare: 1 } };
  }
  if (inputs.length === 1 && (name === 'PROJECTION' || name === 'FILTER'))
    return folded(node, inputs[0]!) ?? node;
  const [role, count] = Object.hasOwn(ROLES, name) ? ROLES[name]! : [];
  if (!role || count !== inputs.length) return node;
  const mentions = textsOf(info.RateMatchConditions).flatMap((text) => text.match(/[\p{L}\d_]+/gu) ?? []);
  return {
    ...node,
    role,
    inputs: inputs.toReversed(),
    mentions,
    isInner: (info['Join Type'] ?? 'INNER') === 'INNER',
  };
}

/** A projection or a filter is part of the operator that feeds it, if that can give its rows. */
function folded({ rows, plannedRows, rowBytes, seconds }: PlanNode, input: PlanNode): PlanNode | undefined {
  const both = { ...input, seconds: seconds === undefined ? undefined : seconds + input.seconds! };
  if (input.role === 'sort' || input.role === 'aggregate') return rows === input.rows ? both : undefined;
  return rows <= input.rows ? { ...both, rows, plannedRows, rowBytes } : undefined;
}
