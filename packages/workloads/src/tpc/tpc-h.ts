import { InputError, read } from '@mixload/core';
import { defineWorkload } from '../workload.js';
import { decisionQueries, type Table } from './h-queries.js';
import { DISCLAIMER, keyed } from './parts.js';

const [LEAST_SCALE, MOST_SCALE] = [0.01, 100_000];

function readScale(value: unknown): number {
  const scale = read.number(value);
  if (scale >= LEAST_SCALE && scale <= MOST_SCALE) return scale;
  throw new InputError(`got ${scale}; expected ${LEAST_SCALE} to ${MOST_SCALE}`);
}

/** With the specification's typical row lengths. */
export function decisionRelations(scale: number) {
  const scaled = (rows: number, bytes: number) => keyed(Math.round(rows * scale), bytes);
  return {
    region: keyed(5, 124),
    nation: keyed(25, 128),
    supplier: scaled(10_000, 159),
    customer: scaled(150_000, 179),
    part: scaled(200_000, 155),
    partsupp: scaled(800_000, 144),
    orders: scaled(1_500_000, 104),
    lineitem: scaled(6_000_000, 112),
  };
}

export const streamsOption = {
  about: 'Terminals that each run one query after another, if the scenario has no classes.',
  default: 1,
  read: (value: unknown) => read.count(value, 1, 1000),
};

/** The 22 queries, an even mix of them under `mixName`, and the class that runs that. */
export function decisionSupport(
  tables: Readonly<Record<Table, { readonly rows: number }>>,
  { streams, mixName, names }: { streams: number; mixName: string; names?: Partial<Record<Table, string>> },
) {
  const rows = Object.fromEntries(Object.entries(tables).map(([table, { rows }]) => [table, rows]));
  const queries = decisionQueries(rows as Record<Table, number>, names);
  return {
    queries: { ...queries, [mixName]: { mix: Object.keys(queries).map((query) => ({ query })) } },
    classes: { streams: { arrivals: { terminals: streams }, query: mixName } },
  };
}

export const tpcH = defineWorkload<{ scale: number; streams: number }>({
  kind: 'workload',
  name: 'tpc-h',
  about: `After TPC-H: eight relations and 22 decision-support queries. ${DISCLAIMER}`,
  options: {
    scale: { about: 'The scale factor: about so many GB.', default: 1, read: readScale },
    streams: streamsOption,
  },
  create({ options: { scale, streams } }) {
    const relations = decisionRelations(scale);
    return { relations, ...decisionSupport(relations, { streams, mixName: 'mix' }) };
  },
});
