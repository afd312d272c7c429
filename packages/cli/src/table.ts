import { formatBytes, formatSeconds, type Figure } from '@mixload/core';
import type { ClassResult, PointResult, Result } from '@mixload/experiments';
import { columns, printable } from './text.js';

const UNKNOWN = '-';
const amount = (value: number) => String(value >= 100 ? Math.round(value) : Number(value.toPrecision(3)));
const percent = (share: number) => `${Math.round(100 * share)}%`;
const shown = ({ mean }: Figure, format: (value: number) => string) =>
  mean === null ? UNKNOWN : format(mean);

function withInterval(figure: Figure, format: (value: number) => string): string {
  const { mean, ci95 } = figure;
  if (!mean || ci95 === null) return shown(figure, format);
  const spread = (100 * ci95) / mean;
  return `${format(mean)} ±${spread.toFixed(spread < 9.95 ? 1 : 0)}%`;
}

interface Column {
  readonly heading: string;
  readonly cell: (result: ClassResult) => string;
  /** A column is left out if it says nothing at any point. */
  readonly matters?: (result: ClassResult) => boolean;
}

function figureColumn(
  heading: string,
  pick: (result: ClassResult) => Figure,
  format = amount,
  dull = 0,
): Column {
  return {
    heading,
    cell: (result) => shown(pick(result), format),
    matters: (result) => (pick(result).mean ?? 0) > dull,
  };
}

function countColumn(key: keyof ClassResult['counts']): Column {
  return {
    heading: key,
    cell: ({ counts }) => String(counts[key]),
    matters: ({ counts }) => counts[key] > 0,
  };
}

const COLUMNS: readonly Column[] = [
  {
    heading: 'response',
    cell: ({ overloaded, response }) => (overloaded ? 'overloaded' : withInterval(response, formatSeconds)),
  },
  figureColumn('p95', (result) => result.p95, formatSeconds),
  figureColumn('wait', (result) => result.wait, formatSeconds),
  { heading: 'per second', cell: (result) => shown(result.throughput, amount) },
  figureColumn('reads', (result) => result.pagesRead),
  figureColumn('spilled', (result) => result.tempPagesWritten),
  figureColumn('memory', (result) => result.peakMemory, formatBytes),
  figureColumn('degree', (result) => result.degree, amount, 1),
  figureColumn('stalled', (result) => result.stalled, formatSeconds),
  { ...countColumn('completed'), matters: ({ counts }) => counts.submitted > 0 },
  ...(['unfinished', 'rejected', 'cancelled', 'failed'] as const).map(countColumn),
  {
    heading: 'goal',
    cell: ({ goal }) => (goal?.met ? 'met' : goal?.met === false ? 'MISSED' : UNKNOWN),
    matters: ({ goal }) => goal !== null,
  },
];

/** A table for each class with a row for each point, so that what is compared stands together. */
export function formatResult({ name, points }: Result): string {
  const keys = Object.keys(points[0]!.params);
  const paramsOf = ({ params }: PointResult) => keys.map((key) => formatParam(params[key]));
  const section = (title: string, headings: string[], rows: string[][]) =>
    [
      printable(title),
      ...columns([[...keys, ...headings], ...rows], keys.length).map((line) => `  ${line}`),
    ].join('\n');

  const classNames = new Set(points.flatMap((point) => Object.keys(point.classes)));
  const classSections = [...classNames].map((className) => {
    const present = points.filter((point) => Object.hasOwn(point.classes, className));
    const results = present.map((point) => point.classes[className]!);
    const kept = COLUMNS.filter(({ matters }) => !matters || results.some(matters));
    const goals = new Set(results.map(formatGoal).filter(Boolean));
    return section(
      goals.size > 0 ? `${className} (goal: ${[...goals].join('; ')})` : className,
      kept.map((column) => column.heading),
      present.map((point, at) => [...paramsOf(point), ...kept.map((column) => column.cell(results[at]!))]),
    );
  });
  const hasNodes = points.some((point) => point.nodes.length > 1);
  const utilization = section(
    'utilization',
    ['cpu', 'disk', 'memory', ...(hasNodes ? ['cpu by node', 'disk by node'] : [])],
    points.map((point) => [
      ...paramsOf(point),
      ...Object.values(point.utilization).map((figure) => shown(figure, percent)),
      ...(hasNodes ? [rangeOf(point, 'cpu'), rangeOf(point, 'disk')] : []),
    ]),
  );
  const notes = ['Reads, spilled (both in pages) and memory are for each query.'];
  if (classSections.some((text) => text.includes('±'))) notes.push('± is the 95% interval.');
  if (points.some((point) => point.overloaded)) {
    notes.push('Overloaded: queries arrived faster than they ended, so there is no steady response time.');
  }
  return [...(name === null ? [] : [printable(name)]), ...classSections, utilization, notes.join('\n')].join(
    '\n\n',
  );
}

function rangeOf({ nodes }: PointResult, key: 'cpu' | 'disk'): string {
  const shares = nodes.flatMap((node) => node[key].mean ?? []);
  return shares.length > 0 ? `${percent(Math.min(...shares))} to ${percent(Math.max(...shares))}` : UNKNOWN;
}

function formatGoal({ goal }: ClassResult): string {
  return Object.entries(goal?.limits ?? {})
    .map(([key, seconds]) => `${key} ${formatSeconds(seconds)}`)
    .join(', ');
}

function formatParam(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(formatParam).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  return Object.entries(value)
    .map(([key, child]) => (key === 'use' ? formatParam(child) : `${key}=${formatParam(child)}`))
    .join(' ');
}
