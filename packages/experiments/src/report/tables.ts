import { formatBytes, formatSeconds, type Figure } from '@mixload/core';
import { formatAmount, formatFigure } from '@mixload/core/internal';
import type { ClassResult, PointResult, Result } from '../result.js';
import { classNamesOf } from '../statistics/compare.js';
import { formatGoal, formatParam, standingsOf, warningsOf } from './words.js';

/** A result's figures as text, for a terminal or a page. */
export interface Table {
  readonly title: string;
  /** How many columns, from the first, hold the sweep's values. */
  readonly keyColumns: number;
  readonly headings: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

const UNKNOWN = '-';
const percent = (share: number) => `${Math.round(100 * share)}%`;
const shown = ({ mean }: Figure, format: (value: number) => string) =>
  formatFigure({ mean, ci95: null }, format);

interface Row extends ClassResult {
  readonly point: PointResult;
  readonly standing: string | undefined;
}

interface Column {
  readonly heading: string;
  readonly cell: (row: Row) => string;
  /** A column is left out if it says nothing at any point. */
  readonly matters?: (row: Row) => boolean;
}

function figureColumn(heading: string, pick: (row: Row) => Figure, format = formatAmount, dull = 0): Column {
  return { heading, cell: (row) => shown(pick(row), format), matters: (row) => (pick(row).mean ?? 0) > dull };
}

function countColumn(key: keyof ClassResult['counts']): Column {
  return {
    heading: key,
    cell: ({ counts }) => String(counts[key]),
    matters: ({ counts }) => counts[key] > 0,
  };
}

/** Queries with no response time stand right beside the mean that leaves them out. */
const COLUMNS: readonly Column[] = [
  {
    heading: 'response',
    cell: ({ overloaded, response }) => (overloaded ? 'overloaded' : formatFigure(response, formatSeconds)),
  },
  countColumn('unfinished'),
  figureColumn('oldest', (row) => row.oldestUnfinished, formatSeconds),
  ...(['rejected', 'cancelled', 'failed'] as const).map(countColumn),
  {
    heading: 'against the best',
    cell: (row) => row.standing ?? UNKNOWN,
    matters: (row) => row.standing !== undefined,
  },
  figureColumn('p95', (row) => row.p95, formatSeconds),
  figureColumn('wait', (row) => row.wait, formatSeconds),
  { heading: 'per second', cell: (row) => shown(row.throughput, formatAmount) },
  figureColumn('reads', (row) => row.pagesRead),
  figureColumn('spilled', (row) => row.tempPagesWritten),
  figureColumn('memory', (row) => row.peakMemory, formatBytes),
  figureColumn('degree', (row) => row.degree, formatAmount, 1),
  figureColumn('stalled', (row) => row.stalled, formatSeconds),
  { ...countColumn('completed'), matters: ({ counts }) => counts.submitted > 0 },
  {
    heading: 'goal',
    cell: ({ goal }) => (goal?.met ? 'met' : goal?.met === false ? 'MISSED' : UNKNOWN),
    matters: ({ goal }) => goal !== null,
  },
];

const paramsOf = ({ params }: PointResult) => Object.values(params).map(formatParam);

/** A table for each class with a row for each point, so that what is compared stands together; then the cluster's. */
export function toTables(result: Result): { tables: Table[]; notes: string[] } {
  const { points, comparisons } = result;
  const keys = Object.keys(points[0]!.params);
  const standingOf = standingsOf(result);
  const classTables = classNamesOf(points).map((className): Table => {
    const rows = points.flatMap((point, at): Row[] =>
      Object.hasOwn(point.classes, className)
        ? [{ ...point.classes[className]!, point, standing: standingOf(className, at)?.text }]
        : [],
    );
    const kept = COLUMNS.filter(({ matters }) => !matters || rows.some(matters));
    const goals = new Set(rows.flatMap(({ goal }) => (goal ? formatGoal(goal.limits) : [])));
    return {
      title: goals.size > 0 ? `${className} (goal: ${[...goals].join('; ')})` : className,
      keyColumns: keys.length,
      headings: [...keys, ...kept.map((column) => column.heading)],
      rows: rows.map((row) => [...paramsOf(row.point), ...kept.map((column) => column.cell(row))]),
    };
  });
  const notes = [
    'Reads, spilled (both in pages) and memory are for each query.',
    classTables.some(({ rows }) => rows.some((row) => row.some((cell) => cell.includes('±')))) &&
      '± is the 95% interval.',
    comparisons.length > 0 &&
      'Differences from the best are paired: each replication gives all choices the same arrivals.',
  ].filter((text) => text !== false);
  const tables = result.server === undefined ? [...classTables, clusterTable(points, keys)] : classTables;
  return { tables, notes: [...notes, ...warningsOf(result)] };
}

function clusterTable(points: readonly PointResult[], keys: readonly string[]): Table {
  const varies = (valueOf: (point: PointResult) => unknown) => new Set(points.map(valueOf)).size > 1;
  const hasNodes = points.some((point) => point.nodes.length > 1);
  const migrates = points.some((point) => point.migration);
  const columns = Object.entries<false | ((point: PointResult) => string)>({
    cpu: ({ utilization }) => shown(utilization.cpu, percent),
    disk: ({ utilization }) => shown(utilization.disk, percent),
    memory: ({ utilization }) => shown(utilization.memory, percent),
    network:
      points.some(({ utilization }) => utilization.network.mean !== null) &&
      (({ utilization }) => shown(utilization.network, percent)),
    'cpu by node': hasNodes && ((point) => rangeOf(point, 'cpu')),
    'disk by node': hasNodes && ((point) => rangeOf(point, 'disk')),
    moves: migrates && (({ migration }) => (migration ? shown(migration.moves, formatAmount) : UNKNOWN)),
    moved: migrates && (({ migration }) => (migration ? shown(migration.bytesMoved, formatBytes) : UNKNOWN)),
    'warm-up': varies(({ run }) => run?.warmup) && (({ run }) => formatSeconds(run!.warmup)),
    replications:
      points.some(({ run }) => run && run.precise !== null) && (({ run }) => String(run!.replications)),
  }).flatMap(([heading, cell]) => (cell ? { heading, cell } : []));
  return {
    title: 'utilization',
    keyColumns: keys.length,
    headings: [...keys, ...columns.map(({ heading }) => heading)],
    rows: points.map((point) => [...paramsOf(point), ...columns.map(({ cell }) => cell(point))]),
  };
}

function rangeOf({ nodes }: PointResult, key: 'cpu' | 'disk'): string {
  const shares = nodes.flatMap((node) => node[key].mean ?? []);
  return shares.length > 0 ? `${percent(Math.min(...shares))} to ${percent(Math.max(...shares))}` : UNKNOWN;
}
