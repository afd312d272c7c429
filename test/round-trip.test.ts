import { predict, simulate } from 'mixload';
import { expect, test } from 'vitest';

const LOOKUP = { lookup: 'r' };

test.each([
  [LOOKUP, 1],
  [{ sort: { join: ['r', 'r'] } }, 1],
  [{ steps: [LOOKUP, LOOKUP, LOOKUP] }, 3],
  [{ work: { cpu: '1 ms' } }, 0],
])('%j waits for %d round trips, simulated and predicted', async (query, trips) => {
  const scenarioWith = (roundTrip) => ({
    cluster: { preset: 'postgres-15', roundTrip },
    relations: { r: { rows: 1000, cached: '100%', indexes: { id: {} } } },
    classes: { jobs: { arrivals: { terminals: 1, think: '1 s' }, query } },
    run: { duration: '20 s', replications: 1 },
  });
  for (const answer of [simulate, predict]) {
    const responseWith = async (trip) =>
      (await answer(scenarioWith(trip))).points[0].classes.jobs.response.mean;
    expect((await responseWith('40 ms')) - (await responseWith(0))).toBeCloseTo(0.04 * trips, 5);
  }
});
