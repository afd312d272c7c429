// How far `predict` is from the simulation, over some families of closed loads.
import { predict, simulate } from 'mixload';

const run = (duration, warmup) => ({ duration, warmup, replications: 2, seed: 31 });
const joins = (query) => ({ arrivals: { terminals: '$streams' }, query });
const group = { size: '5 MB', copies: { fill: '$fill' } };
const degrees = (...all) => all.map((degree) => ({ use: 'fixed', degree }));

const oneNode = (classes) => ({
  cluster: { memory: '10 MB' },
  relations: { account: { size: '60 MB', indexes: { id: { size: '3 MB' } } }, r: group, s: group },
  classes: { ...classes, joins: joins({ join: ['r', 's'], fanout: 0.2 }) },
  run: run('15 min', '3 min'),
  sweep: {
    'cluster.disk.count': [1, 3],
    $streams: [1, 2],
    $fill: ['60 MB', '300 MB'],
    'policies.memory': ['responsible', 'minimum'],
  },
});

const FAMILIES = {
  'one node': oneNode({}),
  'beside look-ups': oneNode({
    'look-ups': {
      arrivals: { terminals: 80, think: { exponential: '5 s' } },
      query: { lookup: 'account', index: 'id' },
    },
  }),
  'short, on 12 nodes': {
    cluster: { preset: 'wisconsin-1995', nodes: 12, memory: '8 MB' },
    relations: { r: { rows: 400_000, copies: 100, indexes: { id: { clustered: true } } } },
    queries: { part: { scan: 'r', index: 'id', selectivity: '2%', nodes: { uniform: [2, 12] } } },
    classes: { joins: joins({ store: { join: ['part', 'part'], fanout: 0.05 } }) },
    run: run('30 s', '5 s'),
    sweep: { $streams: [1, 3, 12], 'policies.parallelism': degrees(1, 3, 6, 12) },
  },
  'chains on own nodes': {
    cluster: { nodes: 6, memory: '16 MB' },
    relations: Object.fromEntries(
      [...'abc'].map((name, at) => [name, { size: '3 MB', copies: 100, nodes: [2 * at, 2 * at + 1] }]),
    ),
    classes: { joins: joins({ join: [...'abc'] }) },
    run: run('60 s', '10 s'),
    sweep: {
      $streams: [1, 2, 4],
      'policies.tree': ['left-deep', 'right-deep'],
      'policies.parallelism': degrees(2, 6),
    },
  },
};

const signed = (share) => `${share > 0 ? '+' : ''}${Math.round(100 * share)}%`;

export async function* predictRows() {
  for (const [family, scenario] of Object.entries(FAMILIES)) {
    const simulated = (await simulate(scenario)).points;
    const startMs = performance.now();
    const predicted = (await predict(scenario)).points;
    const pointMs = (performance.now() - startMs) / predicted.length;
    for (const name of Object.keys(scenario.classes)) {
      const meanOf = (point) => point.classes[name].response.mean;
      const errors = predicted.map((point, at) => meanOf(point) / meanOf(simulated[at]) - 1);
      const sizes = errors.map(Math.abs).sort((a, b) => a - b);
      yield [
        `${family}: ${name}`,
        `${errors.length} points, ${Math.round(pointMs)} ms each`,
        `median ${Math.round(100 * sizes[sizes.length >> 1])}%`,
        `${signed(Math.min(...errors))} to ${signed(Math.max(...errors))}`,
      ];
    }
  }
}
