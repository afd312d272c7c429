import { simulate, type Scenario } from 'mixload';
import { Random } from 'mixload/core';
import { between, pick, randomLoad, type Load } from './random-load.js';

/** A scenario lasts for at least this many runs of its longest query, alone. */
const RUNS = 120;
/** With fewer, an index would be cold for much of the run, and a percentile mere chance. More are slow to simulate. */
const TRANSACTIONS = { least: 6000, most: 25_000 };

const rounded = (value: number) => Number(value.toPrecision(3));

/** How one class fares with the cluster to itself. */
async function alone({ cluster, relations, grain }: Load, own: object, run: object = {}) {
  const scenario = { cluster, relations, classes: { own }, run: { grain, replications: 1, ...run } };
  return (await simulate(scenario as Scenario)).points[0]!.classes.own!;
}

async function secondsOf(load: Load, query: unknown): Promise<number> {
  const at = Array.from({ length: 20 }, (_, hour) => `${hour} h`);
  return (await alone(load, { query, arrivals: { at } })).response.mean!;
}

/** Open classes ask for under half of the machine's time together, so that they are not overloaded. */
function arrivalsOf(random: Random, seconds: number, classCount: number): object {
  return pick<object>(
    random,
    { terminals: pick(random, 1, 2, 3, 4, 6) },
    {
      terminals: pick(random, 4, 8),
      think: { exponential: `${rounded(between(random, 1, 8) * seconds)} s` },
    },
    { rate: `${rounded(between(random, 0.25, 0.5) / classCount / seconds)}/s` },
  );
}

/** The scenario of this number. Its goal, if it has one, is 1.5 to 4 times what the class gets alone. */
export async function randomScenario(number: number): Promise<Scenario> {
  const random = new Random(number);
  const load = randomLoad(random);
  const entries = Object.entries(load.queries);
  const times = await Promise.all(entries.map(([, query]) => secondsOf(load, query)));
  const { query, share } = load.transaction;
  const hasGoal = random.next() < 0.6;
  const perSecond = between(random, 0.1, 0.4) / share / (await secondsOf(load, query));
  const runSeconds = rounded(
    Math.max(RUNS * Math.max(...times), hasGoal ? TRANSACTIONS.least / perSecond : 0),
  );
  const run = { duration: `${runSeconds} s`, grain: load.grain };
  const half = `${runSeconds / 2} s`;
  const shifts = () => pick<object>(random, {}, {}, {}, { from: half }, { until: half });

  const classes: Record<string, object> = {};
  for (const [at, [name, query]] of entries.entries()) {
    const arrivals = { ...arrivalsOf(random, times[at]!, entries.length), ...(at > 0 && shifts()) };
    classes[name] = { arrivals, query, ...(random.next() < 0.15 && { estimates: pick(random, 10, 0.1) }) };
  }
  if (hasGoal) {
    const rate = `${rounded(Math.min(perSecond, TRANSACTIONS.most / runSeconds))}/s`;
    const figures = await alone(load, { query, arrivals: { rate } }, run);
    const key = pick(random, 'mean', 'p95', 'p95', 'p99');
    const limitSeconds = rounded(between(random, 1.5, 4) * figures[key === 'mean' ? 'response' : key].mean!);
    classes.transactions = { arrivals: { rate, ...shifts() }, query, goal: { [key]: `${limitSeconds} s` } };
  }
  const { cluster, relations } = load;
  return { version: 1, name: `random-${number}`, cluster, relations, classes, run } as Scenario;
}
