import fc from 'fast-check';
import { expect, test } from 'vitest';
import { VirtualClock } from '@mixload/core';
import { join, scan, SimulatedExecutor } from '@mixload/operators';
import { clusterOf, PAGE, relationOf, runAlone } from './rig.js';

const cluster = clusterOf();
const [r, s] = [relationOf(cluster, 'r', 1000), relationOf(cluster, 's', 3000)];
const plan = join(cluster, [scan(cluster, r), scan(cluster, s)]);
const runIn = (pages) =>
  runAlone(cluster, [r, s], [plan], { memory: { use: 'fixed', size: `${pages * PAGE} B` } })[0];

test.each([36, 100, 600, 1100])(
  "in %i pages it spills what Shapiro's formula says, and reads it back once",
  (pages) => {
    const files = Math.ceil((1200 - pages) / (pages - 1));
    const spilled = 4000 * (1 - (pages - files) / 1200);
    const end = runIn(pages);
    // Each file of each input ends in a part-filled page.
    expect(end.tempPagesWritten).toBeGreaterThanOrEqual(spilled);
    expect(end.tempPagesWritten).toBeLessThanOrEqual(spilled + 2 * files + 1);
    expect(end).toMatchObject({
      rows: 120_000,
      tempPagesRead: end.tempPagesWritten,
      peakBytes: pages * PAGE,
    });
  },
);

test('in 1.2 times its build input it spills nothing', () => {
  expect(runIn(1200)).toMatchObject({ rows: 120_000, pagesRead: 4000, tempPagesWritten: 0 });
});

test.each([36, 600, 1200])('in %i pages its estimate is close to its simulation', (pages) => {
  const end = runIn(pages);
  const demands = [plan, ...plan.inputs].map((part) =>
    part.demand({ inputRows: part.inputs.map((input) => input.rows), degree: 1, bytesPerNode: pages * PAGE }),
  );
  const total = (key) => demands.reduce((sum, demand) => sum + demand[key], 0);
  expect(Math.abs(total('tempPagesWritten') - end.tempPagesWritten)).toBeLessThanOrEqual(
    0.02 * end.tempPagesWritten,
  );
  expect(Math.abs(total('cpuSeconds') / end.busy[0].cpu - 1)).toBeLessThan(0.02);
  expect(Math.abs(total('diskSeconds') / end.busy[0].disk - 1)).toBeLessThan(0.15);
});

test('whatever the estimate and the row width, it ends with the right rows and frees its files', () => {
  const input = fc.record({ rows: fc.nat(3000), rowBytes: fc.constantFrom(100, 3000, 20_000) });
  const setting = [
    input,
    input,
    fc.constantFrom(0, 0.01, 0.9, 1, 100),
    fc.constantFrom(0, 0.3, 1, 7),
    fc.nat(60),
  ];
  fc.assert(
    fc.property(...setting, (build, probe, error, fanout, extraPages) => {
      const relations = [relationOf(cluster, 'r', 0, build), relationOf(cluster, 's', 0, probe)];
      const scans = relations.map((relation) => scan(cluster, relation));
      const joined = join(cluster, scans, { fanout });
      const inputRows = [build.rows * error, probe.rows];
      const bytesPerNode = joined.memory(inputRows, 1).minBytes + extraPages * PAGE;
      const placed = { plan: joined, nodes: [0], bytesPerNode, inputRows };
      const [first, second] = scans.map((each) => ({
        plan: each,
        nodes: [0],
        bytesPerNode: 0,
        inputRows: [],
      }));

      const clock = new VirtualClock();
      const executor = new SimulatedExecutor({ clock, cluster, relations });
      const execution = executor.open({ plan: joined, priority: 0, seed: 1 });
      const rowsOf = (stage) => {
        let rows = 0;
        const run = execution.run({ ...stage, sinkInput: 0 }).subscribe((count) => (rows += count));
        clock.run();
        expect(run.closed).toBe(true);
        return rows;
      };
      expect(rowsOf({ pipeline: [first], sink: placed })).toBe(build.rows);
      expect(rowsOf({ pipeline: [second, placed] })).toBe(
        build.rows > 0 ? Math.round(probe.rows * fanout) : 0,
      );
      // A bucket with no probe rows is not read back.
      expect(execution.usage.tempPagesRead).toBeLessThanOrEqual(execution.usage.tempPagesWritten);
      expect(executor.tempPages).toBe(0);
      // What does not fit must have gone to disk.
      expect(execution.usage.tempPagesWritten * PAGE).toBeGreaterThanOrEqual(
        build.rows * build.rowBytes - bytesPerNode / 1.2,
      );
    }),
    { seed: 1, numRuns: 150 },
  );
});
