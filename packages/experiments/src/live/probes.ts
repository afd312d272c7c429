import type { Costs } from '@mixload/core';

/** Runs a statement on any free connection. */
export type Session = (text: string) => Promise<{ rows: unknown[] }>;

const BATCH = 500;
/** A join's probe input over its build input. */
const SIZE_RATIO = 10;

/** Rows of about 100 bytes. Unlogged tables send nothing to replicas. */
export const tablesOf = (rows: number) => [
  `create unlogged table large as select g as id, (random() * ${Math.floor(rows / SIZE_RATIO) - 1})::int + 1 as small_id,
    (random() * ${rows - 1})::int + 1 as k, repeat('x', 60) as pad from generate_series(1, ${rows}) g`,
  `create unlogged table small as select * from large where id <= ${Math.floor(rows / SIZE_RATIO)}`,
  'create unlogged table sink (like small)',
  'create index on large (id)',
  'vacuum analyze large, small',
];

const only = (method: string) =>
  ['hashjoin', 'mergejoin', 'nestloop']
    .map((each) => `set local enable_${each} = ${each === method};`)
    .join(' ');

/** Each text is one transaction, so its settings end with it. */
const PROBES = {
  nothing: 'select 1',
  statements: Array.from({ length: BATCH }, (_, at) => `select k from large where id = ${at + 1};`).join(''),
  scan: 'select 1 from large where k < 0',
  sum: 'select sum(k) from large where k > 0',
  join: `${only('hashjoin')} select sum(l.k) from large l join small s on s.id = l.small_id`,
  search: `${only('nestloop')} select sum(l.k) from small s, lateral (select k from large where id = s.k offset 0) l`,
  sort: 'select k from large order by k offset 1e10',
  insert: 'truncate sink; insert into sink select * from small',
};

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
    times[name] = await nanosecondsOf(() => session(`set local work_mem = '256MB'; ${text}`));
  return times as ProbeTimes;
}

/** In nanoseconds, which at the preset's 1,000 MIPS are instructions. Each is a difference of two probes. */
export function costsOf(times: ProbeTimes, rows: number) {
  const of = (name: keyof ProbeTimes) => times[name] - times.nothing;
  const smallRows = Math.floor(rows / SIZE_RATIO);
  const levels = Math.log2(rows);
  const row = of('scan') / rows;
  const aggregateRow = of('sum') / rows - row;
  const hashRow = (of('join') - of('sum') - row * smallRows) / (rows + smallRows);
  const search = of('search') / smallRows - row - aggregateRow;
  const writeRow = of('insert') / smallRows - row;
  return {
    startQuery: of('statements') / BATCH - search,
    testRow: row,
    testIndexEntry: search / levels,
    aggregateRow,
    insertRow: hashRow,
    probeRow: hashRow,
    compareRows: (of('sort') / rows - row) / levels,
    // As in the preset, each takes the measured work that is most like it.
    ...{ storeRow: writeRow, updateRow: writeRow, updateIndexEntry: writeRow },
    ...{ mergeRow: row, spillRow: row, filterRow: aggregateRow, splitRow: aggregateRow },
  } satisfies Partial<Costs>;
}
