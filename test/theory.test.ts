import { expect, test } from 'vitest';
import { predict, simulate } from 'mixload';

const expectNear = (figure, exact) => expect(Math.abs(figure.mean / exact - 1)).toBeLessThan(0.03);
const service = { exponential: '1 s' };
const run = { duration: '100000 s', warmup: '1000 s', replications: 3 };

async function queue(cpu, rate, work, policies) {
  const classes = { jobs: { arrivals: { rate: `${rate}/s` }, query: { work } } };
  const [point] = (await simulate({ cluster: { cpu }, classes, policies, run })).points;
  expect(point.overloaded).toBe(false);
  return { ...point.classes.jobs, utilization: point.utilization };
}

test.each([
  ['an FCFS CPU', { queue: 'fcfs' }, { cpu: service }],
  ['a disk', {}, { disk: service }],
])('M/M/1 at %s, with its percentiles', async (_, cpu, work) => {
  const jobs = await queue(cpu, 0.5, work);
  expectNear(jobs.response, 2);
  expectNear(jobs.throughput, 0.5);
  expectNear(jobs.utilization[Object.keys(work)[0]], 0.5);
  // A disk's elevator keeps the mean, but not the distribution.
  if (work.cpu)
    for (const percent of [50, 95, 99]) expectNear(jobs[`p${percent}`], -2 * Math.log(1 - percent / 100));
});

test("M/M/4, by Erlang's C formula", { tags: 'slow' }, async () => {
  const [cores, load] = [4, 2.8];
  const term = (count) => (count === 0 ? 1 : (term(count - 1) * load) / count);
  const queued = term(cores) / (1 - load / cores);
  const waits = queued / (queued + term(0) + term(1) + term(2) + term(3));
  expectNear(
    (await queue({ queue: 'fcfs', cores }, load, { cpu: service })).response,
    1 + waits / (cores - load),
  );
});

test.each([
  ['constant', '1 s', 1],
  ['uniform', { uniform: ['0 s', '2 s'] }, 4 / 3],
  ['lognormal', { lognormal: { mean: '1 s', deviation: '0.8 s' } }, 1.64],
])('M/G/1 with %s service, by Pollaczek and Khinchine', async (_, cpu, meanSquare) => {
  expectNear((await queue({ queue: 'fcfs' }, 0.6, { cpu })).response, 1 + (0.6 * meanSquare) / (2 * 0.4));
});

test.each([
  ['processor sharing', { queue: 'processor-sharing' }],
  ['round robin with a short slice', { queue: 'round-robin', slice: '25 ms' }],
])('under %s only the mean service matters', async (_, cpu) => {
  expectNear(
    (await queue(cpu, 0.5, { cpu: { empirical: ['0.25 s', '0.25 s', '2.5 s'] } })).response,
    1 / (1 - 0.5),
  );
});

test.each([
  ['admission', { policies: { admission: { use: 'mpl', limit: 1, order: 'priority' } } }, { cpu: service }],
  ['the CPU', { cluster: { cpu: { queue: 'fcfs', priority: true } } }, { cpu: service }],
  ['the disk', { cluster: { disk: { priority: true } } }, { disk: service }],
])("non-preemptive priority at %s, by Cobham's formula", { tags: 'slow' }, async (_, setting, work) => {
  const classOf = (priority) => ({ arrivals: { rate: '0.3/s' }, query: { work }, priority });
  // The low class's wait varies so much that it takes this many runs to know it to 2%.
  const long = { ...run, replications: 20 };
  const [{ classes }] = (
    await simulate({ classes: { high: classOf(1), low: classOf(0) }, ...setting, run: long })
  ).points;
  const residual = 0.6;
  expectNear({ mean: classes.high.response.mean - 1 }, residual / (1 - 0.3));
  expectNear({ mean: classes.low.response.mean - 1 }, residual / ((1 - 0.3) * (1 - 0.6)));
});

test.each([1, 100, 200])(
  "a closed network of %i, by mean value analysis and Little's law",
  async (terminals) => {
    const demands = [10 * 0.0002, ...Array(4).fill((10 * 0.0015) / 4)];
    let [lengths, response] = [demands.map(() => 0), 0];
    for (let count = 1; count <= terminals; count++) {
      const times = demands.map((demand, at) => demand * (1 + lengths[at]));
      response = times.reduce((sum, time) => sum + time);
      lengths = times.map((time) => (time * count) / (0.5 + response));
    }
    const work = { repeat: 10, cpu: { exponential: '0.2 ms' }, disk: { exponential: '1.5 ms' } };
    const scenario = {
      cluster: { cpu: { queue: 'fcfs' }, disk: { count: 4, queue: 'fcfs' } },
      classes: { jobs: { arrivals: { terminals, think: { exponential: '0.5 s' } }, query: { work } } },
      run: { duration: terminals === 1 ? '1 h' : '4 min', warmup: '10 s' },
    };
    const { jobs } = (await simulate(scenario)).points[0].classes;
    expect((await predict(scenario)).points[0].classes.jobs.response.mean / response).toBeCloseTo(1, 1.4);
    expectNear(jobs.response, response);
    expectNear(jobs.throughput, terminals / (0.5 + jobs.response.mean));
  },
);

test("Little's law, against a count of the queries inside taken every second", async () => {
  const counts = [];
  const counting = {
    kind: 'admission',
    name: 'counting',
    create({ clock }) {
      let view;
      clock.schedule(function () {
        counts.push(view?.runningCount() ?? 0);
        this.schedule(undefined, 1000);
      });
      return { next: (waiting, cluster) => ((view = cluster), waiting.first) };
    },
  };
  const jobs = await queue({ slice: '0.2 s' }, 0.6, { cpu: service, disk: '0.5 s' }, { admission: counting });
  expectNear(
    { mean: counts.reduce((sum, count) => sum + count) / counts.length },
    jobs.throughput.mean * jobs.response.mean,
  );
});
