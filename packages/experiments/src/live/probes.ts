import type { Costs } from '@mixload/core';
import type { TableTiming } from './table-curve.js';

/** Runs a statement on any free connection. */
export type Session = (text: string) => Promise<{ rows: unknown[] }>;

const BATCH = 500;
/** The large table's rows over the small one's. */
const SIZE_RATIO = 10;

/** The columns to group by, from the fewest groups up: how many values each is drawn from. */
const spansOf = (rows: number) => ({
  few: 16,
  more: Math.ceil(rows / 100),
  many: Math.floor(rows / SIZE_RATIO),
  k: rows,
});
type Column = keyof ReturnType<typeof spansOf>;

/** Rows of about 100 bytes. Unlogged tables send nothing to replicas. */
export function tablesOf(rows: number): string[] {
  const columns = Object.entries(spansOf(rows)).map(
    ([name, span]) => `floor(random() * ${span})::int + 1 as ${name}`,
  );
  return [
    `create unlogged table large as select g as id, ${columns.join(', ')}, repeat('x', 52) as pad
      from generate_series(1, ${rows}) g`,
    `create unlogged table small as select * from large where id <= ${Math.floor(rows / SIZE_RATIO)}`,
    'create unlogged table sink (like small)',
    'create index on large (id)',
    'vacuum analyze large, small',
  ];
}

const groupBy = (column: Column) =>
  `set local enable_sort = off; select sum(k) from large group by ${column} offset 1e10`;

/** Each text is one transaction, so its settings end with it. */
const PROBES = {
  nothing: 'select 1',
  statements: Array.from({ length: BATCH }, (_, at) => `select k from large where id = ${at + 1};`).join(''),
  scan: 'select 1 from large where k < 0',
  sum: 'select sum(k) from large',
  ...{ few: groupBy('few'), more: groupBy('more'), many: groupBy('many'), k: groupBy('k') },
  join: `set local enable_mergejoin = off; set local enable_nestloop = off;
    select sum(l.k) from large l join small s on s.id = l.many`,
  search: 'select sum(l.k) from small s, lateral (select k from large where id = s.k offset 0) l',
  sort: 'select k from large order by k offset 1e10',
  insert: 'truncate sink; insert into sink select * from small',
};
const SETTINGS = "set local work_mem = '256MB';";

async function nanosecondsOf(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work();
  return 1e6 * (performance.now() - startMs);
}

type ProbeTimes = Readonly<Record<keyof typeof PROBES, number>>;

/** In nanoseconds. */
export async function timeProbes(session: Session): Promise<ProbeTimes> {
  const times: Record<string, number> = {};
  for (const [name, text] of Object.entries(PROBES))
    times[name] = await nanosecondsOf(() => session(SETTINGS + text));
  return times as ProbeTimes;
}

/** How long so many sessions take to group the large table, each on its own. */
export const timeCrowd = (session: Session, count: number): Promise<number> =>
  nanosecondsOf(() => Promise.all(Array.from({ length: count }, () => session(SETTINGS + PROBES.many))));

/** What a row costs to find in each table of groups. A new group costs as much again. */
export function tableTimingsOf(times: ProbeTimes, rows: number): TableTiming[] {
  return Object.entries(spansOf(rows)).map(([column, span]) => {
    const groups = -span * Math.expm1(-rows / span);
    return { rows: groups, cost: Math.max(1, (times[column as Column] - times.sum) / (rows + groups)) };
  });
}

/** In nanoseconds, which at the preset's 1,000 MIPS are instructions. Each is a difference of two probes. */
export function costsOf(times: ProbeTimes, rows: number) {
  const of = (name: keyof ProbeTimes) => times[name] - times.nothing;
  const smallRows = Math.floor(rows / SIZE_RATIO);
  const levels = Math.log2(rows);
  const row = of('scan') / rows;
  const aggregateRow = Math.max(0, of('sum') / rows - row);
  const [fewest, , many] = tableTimingsOf(times, rows).map(({ cost }) => cost) as [number, number, number];
  // The join's table has as many rows as that grouping's, and each row of the large table finds one.
  const composeRow = (of('join') - of('sum') - row * smallRows - many * (rows + smallRows)) / rows;
  const search = of('search') / smallRows - row - aggregateRow;
  const writeRow = of('insert') / smallRows - row;
  return {
    startQuery: of('statements') / BATCH - search,
    testRow: row,
    testIndexEntry: search / levels,
    aggregateRow,
    insertRow: fewest,
    probeRow: fewest,
    composeRow,
    compareRows: (of('sort') / rows - row) / levels,
    // As in the preset, each takes the measured work that is most like it.
    ...{ storeRow: writeRow, updateRow: writeRow, updateIndexEntry: writeRow },
    ...{ mergeRow: row, spillRow: row, filterRow: aggregateRow, splitRow: aggregateRow },
  } satisfies Partial<Costs>;
}
