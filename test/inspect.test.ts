import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { explain } from 'mixload';
import { expect, test } from 'vitest';
import { folderWith, mixload, resultOf } from './cli.js';

/** The second query waits a second for the memory of the first, and the third two for admission. */
const three = {
  classes: {
    jobs: {
      arrivals: { at: ['0 s', '0 s', '0 s'] },
      query: { work: { cpu: '0.25 s', disk: '0.75 s', memory: '20 MB' } },
    },
  },
  policies: { admission: { use: 'mpl', limit: 2 }, memory: 'maximum' },
};

test('explain tells of the slowest query, with a reason for each wait', () => {
  expect(mixload(folderWith({ 's.json': JSON.stringify(three) }), 'explain', 's.json').stdout).toBe(
    `Query 3 of class jobs, the slowest in point 1 of 1, replication 1. It arrived at 0 s.

  +0 s  arrives: work
  +0 s  waits for admission  [mpl: 2 running is the limit]
  +1 s  is admitted  [mpl]
  +1 s  waits for memory  [work needs memory on 1 of the nodes, and 0 have room]
  +2 s  work goes to node 0, with 20 MB  [memory: maximum; nodes: round-robin]
  +2 s  stage 0 starts: work  [as-written]
  +3 s  stage 0 ends after 0 rows
  +3 s  completes: 0 rows, 0 pages read, 0 spilled

It took 3 s: queue 2 s, cpu 250 ms, disk 750 ms, stall 0 s.
`,
  );
});

test('explain takes a query by number, tells of an unfinished one, and refuses what is not there', async () => {
  expect(await explain(three, { query: 2 })).toMatchObject({ response: 2, timeSpent: { queue: 1 } });
  expect(await explain({ ...three, run: { duration: '1.5 s' } }, { query: 3 })).toMatchObject({
    outcome: 'unfinished',
    response: 1.5,
  });
  await expect(explain(three, { query: 4 })).rejects.toThrow('no query 4 arrives');
  await expect(explain(three, { className: 'job' })).rejects.toThrow('did you mean "jobs"');
  await expect(explain(three, { point: 2 })).rejects.toThrow(
    'point: got 2; expected a whole number from 1 to 1',
  );
});

test('explain looks past a detected warm-up', async () => {
  const classes = {
    steady: { arrivals: { every: '0.1 s' }, query: { work: { cpu: '10 ms' } } },
    early: { arrivals: { terminals: 1, until: '25 s' }, query: { work: { cpu: '10 s' } } },
  };
  expect((await explain({ classes, run: { duration: '100 s', warmup: 'auto' } })).response).toBeCloseTo(
    0.01,
    9,
  );
});

function traceOf(scenario, ...flags) {
  const folder = folderWith({ 's.json': JSON.stringify(scenario) });
  const result = resultOf(folder, 's.json', '--trace', 't.json', ...flags);
  expect(result).toEqual(resultOf(folder, 's.json'));
  const { traceEvents } = JSON.parse(readFileSync(join(folder, 't.json'), 'utf8'));
  const tracks = traceEvents
    .filter(({ name }) => name === 'thread_name')
    .map(({ tid, args }) => [
      args.name,
      traceEvents.filter((event) => event.tid === tid && event.ph === 'X'),
    ]);
  return { traceEvents, tracks: Object.fromEntries(tracks) };
}

test('a trace has a track for each query and node, in microseconds', () => {
  const { tracks, traceEvents } = traceOf(three);
  const spansOf = (track) => tracks[track].map(({ name, ts, dur }) => [name, ts / 1e6, dur / 1e6]);
  expect(spansOf('query 3')).toEqual([
    ['jobs: work', 0, 3],
    ['waits for admission', 0, 1],
    ['waits for memory', 1, 1],
    ['work', 2, 1],
  ]);
  expect(spansOf('node 0')).toEqual([0, 1, 2].map((start) => ['work', start, 1]));
  expect(traceEvents.filter(({ name }) => name === 'reserved').map(({ args }) => args.MB)).toEqual([
    0, 20, 0, 20, 0, 20, 0,
  ]);
});

test('slices on a track nest, though stages overlap and queries are cut short', { tags: 'slow' }, () => {
  const { tracks } = traceOf(
    {
      cluster: { nodes: 3 },
      relations: { a: { size: '1 MB' }, b: { size: '2 MB' }, c: { size: '300 KB' } },
      classes: { joins: { arrivals: { rate: '1/s' }, query: { join: ['a', 'b', 'c'] }, timeout: '4 s' } },
      run: { duration: '20 s' },
      sweep: { 'policies.tree': ['left-deep', 'right-deep'] },
    },
    ...['--point', '2'],
  );
  expect(Object.keys(tracks)).toEqual(
    expect.arrayContaining(['query 1', 'query 1 (2)', 'node 0', 'node 2 (2)']),
  );
  for (const slices of Object.values(tracks)) {
    for (const a of slices)
      expect(slices.filter((b) => a.ts < b.ts && b.ts < a.ts + a.dur && a.ts + a.dur < b.ts + b.dur)).toEqual(
        [],
      );
  }
});

const stuck = (body) =>
  `export default { kind: 'admission', name: 'spinner', create({ events$, clock, wake }) { ${body}; return { next: (waiting) => next(waiting) }; } };`;
const FIRST = 'const next = (waiting) => waiting.first';

test.each([
  [
    'an answer',
    stuck('const next = () => { for (;;); }'),
    'policy "spinner", on query 1 (jobs): it had not returned after 1 s',
  ],
  ['create', stuck('for (;;);'), 'policy "spinner": it had not returned'],
  [
    'a listener',
    stuck(`events$.subscribe(() => { for (;;); }); ${FIRST}`),
    'policy "spinner": it had not returned',
  ],
  [
    'an operator',
    `import { tap } from 'rxjs'; ${stuck(`events$.pipe(tap(() => { for (;;); })).subscribe(); ${FIRST}`)}`,
    'policy "spinner": it had not returned',
  ],
  [
    'a timer',
    stuck(`clock.schedule(() => { for (;;); }, 500); ${FIRST}`),
    'policy "spinner": it had not returned',
  ],
  ['waking itself', stuck('const next = () => { clock.schedule(() => wake()); }'), 'policy "spinner"'],
  ['loading', 'for (;;); export default {};', 'cannot load ./p.mjs: it was still at work after 1 s'],
])('a policy stuck in %s is stopped and named', { tags: 'slow' }, (_, policy, message) => {
  const folder = folderWith({
    'p.mjs': policy,
    's.json': JSON.stringify({ ...three, policies: { admission: './p.mjs' } }),
  });
  const { status, stderr } = mixload(folder, 'run', 's.json', '--policy-time-limit', '1s');
  expect(stderr).toContain(message);
  expect(status).not.toBe(0);
});
