import { simulate } from 'mixload';
import { expect, test } from 'vitest';

const SLICE_SECONDS = 0.001;
const relations = { sale: { rows: 1_000_000, rowSize: '100 B', cached: '100%' } };
const clusterWith = (queue) => ({ preset: 'nvme-server', cpu: { cores: 2, queue, slice: '1 ms' } });
const degree = (count) => ({ parallelism: { use: 'fixed', degree: count } });

// A newcomer finds all but two workers in the line, and each of the two cores ends a slice in every slice's time.
test.each([
  [6, 1],
  [3, 2],
  [5, 2],
])(
  'under round robin a short burst waits whole slices behind %i scans of %i workers',
  async (scans, workers) => {
    const { points } = await simulate({
      cluster: clusterWith('round-robin'),
      relations,
      classes: {
        short: { arrivals: { rate: '100/s' }, query: { work: { cpu: '1 us' } } },
        scans: { arrivals: { terminals: scans }, query: { aggregate: 'sale', groups: 1 } },
      },
      policies: degree(workers),
      run: { duration: '2 s', replications: 1 },
    });
    const laps = (scans * workers - 2) / 2;
    const slices = points[0].classes.short.response.mean / SLICE_SECONDS;
    expect(slices).toBeGreaterThan(laps);
    expect(slices).toBeLessThan(laps + 1);
  },
);

test.each(['round-robin', 'fcfs', 'processor-sharing'])(
  'under %s a query ends only when its last worker has, and a cancelled one leaves no work',
  async (queue) => {
    const run = async (timeout) => {
      const query = { work: { cpu: '3 s', workers: 2 } };
      const { points } = await simulate({
        cluster: clusterWith(queue),
        classes: {
          rival: { arrivals: { at: ['0 s'] }, query: { work: { cpu: '3 s' } } },
          wide: { arrivals: { at: ['1 ms'] }, query, timeout },
        },
        policies: degree(2),
        run: { duration: '10 s', replications: 1 },
      });
      return points[0];
    };
    // Three jobs on two cores: sharing gives each worker two thirds of one; in turn, they have one between them.
    const expected = queue === 'fcfs' ? 3 : 2.25;
    expect((await run()).classes.wide.response.mean).toBeCloseTo(expected, 1);
    // The rival's 3 s, and the share of the cores that it had for 2 s.
    const busySeconds = 3 + (queue === 'fcfs' ? 2 : (2 * 4) / 3);
    expect((await run('2 s')).utilization.cpu.mean * 2 * 10).toBeCloseTo(busySeconds, 1);
  },
);
