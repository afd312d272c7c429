/** A query as a scenario would spell it. */
export type Query = Readonly<Record<string, unknown>>;

export const DISCLAIMER =
  'Only shaped like the benchmark: not an audited TPC result, nor comparable with any.';

/** No step of a plan is left empty by a small scale. */
export const whole = (rows: number) => Math.max(1, Math.round(rows));

/** A relation that lies in the order of its primary key. */
export const keyed = (rows: number, bytes: number, indexes: object = {}) => ({
  rows,
  rowSize: `${bytes} B`,
  indexes: { key: { clustered: true }, ...indexes },
});

/** Equal groups, of so many bytes each. */
export const grouped = (input: Query, groups: number, bytes: number): Query => ({
  aggregate: input,
  groups: whole(groups),
  rowSize: `${bytes} B`,
});

/** GROUP BY, and then ORDER BY. */
export const report = (input: Query, groups: number, bytes: number): Query => ({
  sort: grouped(input, groups, bytes),
});

/** Inner joins as one graph. Each predicate is two inputs' positions, and the share of their pairs that match. */
export const graph = (
  inputs: readonly Query[],
  predicates: readonly (readonly [number, number, number])[],
  bytes: number,
): Query => ({
  join: inputs,
  graph: predicates.map(([a, b, selectivity]) => ({ between: [a, b], selectivity })),
  rowSize: `${bytes} B`,
});

/** A semi, anti or outer join, which keeps its place in any tree. */
export const pinned = (build: Query, probe: Query, rows: number, bytes: number): Query => ({
  join: [build, probe],
  rows: whole(rows),
  reorder: false,
  rowSize: `${bytes} B`,
});

/** Keeps some of the first input's groups, at no cost. A second input is the value that they are compared with. */
export const having = (inputs: readonly Query[], rows: number, bytes: number): Query => ({
  work: { inputs, rows: whole(rows), rowSize: `${bytes} B` },
});
