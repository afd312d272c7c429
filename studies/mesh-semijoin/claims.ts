import type { PointResult } from 'mixload';
import { Network, presets, VirtualClock, type NetworkModel } from 'mixload/core';
import { allOf, isRising, isWithin, mean, scenariosBeside } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';
import storeAndForward from './store-and-forward.js';
import wormhole from './wormhole.js';

const run = scenariosBeside(import.meta.url);

type Case = 'a' | 'b' | 'c';
const NODES = [1, 2, 4, 8, 16];
const PHASES = ['keySeconds', 'matchSeconds', 'reduceSeconds', 'shipSeconds'];

const pointsOf = async (name: Case) => {
  const points = await run('cases.yaml');
  return NODES.map((nodes) => points.at(nodes, name));
};
const latencyOf = ({ classes }: PointResult) => mean(classes.query!.firstRow);
const latencies = async (name: Case) => (await pointsOf(name)).map(latencyOf);
const phasesOf = ({ classes }: PointResult) => PHASES.map((name) => mean(classes.query!.counters[name]!));
const listed = (values: readonly number[], digits = 1) =>
  values.map((value) => value.toFixed(digits)).join(', ');

/** By how many per cent one case cuts another's latency. */
async function cuts(from: Case, to: Case): Promise<number[]> {
  const [before, after] = [await latencies(from), await latencies(to)];
  return before.map((seconds, at) => 100 * (1 - after[at]! / seconds));
}

const areWithin = (values: readonly number[], targets: readonly number[], tolerance: number) =>
  values.every((value, at) => isWithin(value, targets[at]!, tolerance));
const areNear = (values: readonly number[], targets: readonly number[], share: number) =>
  values.every((value, at) => isWithin(value / targets[at]!, 1, share));

/** Over the slices of the timeline that lie wholly in a phase, numbered from 1. NaN if there is none. */
function diskPercent(point: PointResult, phase: number): number {
  const endOf = (count: number) =>
    phasesOf(point)
      .slice(0, count)
      .reduce((a, b) => a + b, 0);
  const { seconds, disk } = point.timeline!;
  const inside = disk.filter(
    (_, at) => (seconds[at - 1] ?? 0) >= endOf(phase - 1) && seconds[at]! <= endOf(phase),
  );
  return (100 * inside.reduce((sum: number, share) => sum + share!, 0)) / inside.length;
}

/** What 208 bytes take from a corner of an idle mesh of 64 by 64 nodes, along its edge. */
function wireMicroseconds(definition: NetworkModel, hops: number): number {
  const { cluster } = presets['wisconsin-1992'];
  const clock = new VirtualClock();
  const network = Network.of(clock, {
    ...cluster,
    nodes: Array.from({ length: 64 * 64 }, () => cluster.nodes[0]!),
    network: { ...cluster.network, model: { definition, options: {} } },
  })!;
  let seconds = NaN;
  const onArrival = () => (seconds = clock.nowSeconds);
  network.send({ from: 0, to: hops, pages: 1, bytes: 208, owner: { isClosed: false }, onArrival });
  clock.run();
  return 1e6 * seconds;
}

export const claims: Claim[] = [
  {
    id: 'mesh-semijoin/1',
    expected:
      'Seconds to the first row on 1 to 16 nodes, ±30%. A: 896.7, 454.6, 239.4, 107.2, 47.0; B: 496.5, 268.0, 127.6, 34.8, 16.6; C: 282.6, 156.3, 79.0, 27.6, 13.2',
    async check() {
      const paper = {
        a: [896.7, 454.6, 239.4, 107.2, 47.0],
        b: [496.5, 268.0, 127.6, 34.8, 16.6],
        c: [282.6, 156.3, 79.0, 27.6, 13.2],
      };
      const findingOf = async (name: Case) => {
        const own = await latencies(name);
        return { measured: `${name.toUpperCase()}: ${listed(own)}`, holds: areNear(own, paper[name], 0.3) };
      };
      return allOf([await findingOf('a'), await findingOf('b'), await findingOf('c')]);
    },
  },
  {
    id: 'mesh-semijoin/2',
    expected:
      'From 4 to 8 nodes is the best doubling: 3.67 for B and 2.86 for C, ±25% and above 2.2. 16 nodes are over 16 times as fast as one',
    async check() {
      const findingOf = async (name: Case, target: number) => {
        const own = await latencies(name);
        const gains = own.slice(1).map((seconds, at) => own[at]! / seconds);
        const [best, whole] = [gains[2]!, own[0]! / own[4]!];
        return {
          measured: `${name.toUpperCase()}: ${listed(gains, 2)}, in all ${whole.toFixed(1)}`,
          holds: best === Math.max(...gains) && best > 2.2 && isWithin(best / target, 1, 0.25) && whole > 16,
        };
      };
      return allOf([await findingOf('b', 3.67), await findingOf('c', 2.86)]);
    },
  },
  {
    id: 'mesh-semijoin/3',
    differs: true,
    expected:
      'In B and C the disks are idle in phase 2, and on 8 and 16 nodes in phases 3 and 4. On fewer they are at least 85% busy in phase 3',
    async check() {
      const findingOf = async (name: Case) => {
        const points = await pointsOf(name);
        const [second, third] = [2, 3].map((phase) => points.map((point) => diskPercent(point, phase)));
        const fourth = points.slice(3).map((point) => diskPercent(point, 4));
        return {
          measured: `${name.toUpperCase()}: phase 2 ${listed(second!, 0)}%, phase 3 ${listed(third!, 0)}%, phase 4 on 8 and 16 ${listed(fourth, 0)}%`,
          holds:
            [...second!, ...third!.slice(3), ...fourth].every((percent) => percent === 0) &&
            third!.slice(0, 3).every((percent) => percent >= 85),
        };
      };
      return allOf([await findingOf('b'), await findingOf('c')]);
    },
  },
  {
    id: 'mesh-semijoin/4',
    expected:
      'The sort engine cuts latency by 44.6, 41.0, 46.7, 67.5, 64.7%, ±12 points, and more on 8 and 16 nodes than on fewer',
    async check() {
      const own = await cuts('a', 'b');
      return {
        measured: `${listed(own)}%`,
        holds:
          areWithin(own, [44.6, 41.0, 46.7, 67.5, 64.7], 12) &&
          Math.min(...own.slice(3)) > Math.max(...own.slice(0, 3)),
      };
    },
  },
  {
    id: 'mesh-semijoin/5',
    expected:
      'The second disk cuts latency by 43.1, 41.7, 38.1, 20.7, 20.5%, ±10 points. On 8 and 16 nodes phases 2 to 4 change by under 2%',
    async check() {
      const own = await cuts('b', 'c');
      const laterPhases = async (name: Case) =>
        (await pointsOf(name)).slice(3).flatMap((point) => phasesOf(point).slice(1));
      const [before, after] = [await laterPhases('b'), await laterPhases('c')];
      const change = Math.max(...before.map((seconds, at) => Math.abs(after[at]! / seconds - 1)));
      return {
        measured: `${listed(own)}%; at most ${(100 * change).toFixed(1)}%`,
        holds: areWithin(own, [43.1, 41.7, 38.1, 20.7, 20.5], 10) && change < 0.02,
      };
    },
  },
  {
    id: 'mesh-semijoin/6',
    expected:
      '208 bytes over 1, 3, 7, 15, 31, 63 hops take 276.2 to 282.4 µs by wormhole, ±4%, and 574, 1473, 3272, 6869, 14062, 28449 µs by store and forward, ±1%',
    check() {
      const hops = [1, 3, 7, 15, 31, 63];
      // The receiver's CPU, for one packet. The other network's figures are for the whole of its way.
      const quick = hops.map((count) => wireMicroseconds(wormhole, count) + 250 + 22);
      const slow = hops.map((count) => wireMicroseconds(storeAndForward, count));
      return {
        measured: `${listed(quick)}; ${listed(slow, 0)}`,
        holds:
          areNear(quick, [276.2, 276.4, 276.8, 277.6, 279.2, 282.4], 0.04) &&
          areNear(slow, [574, 1473, 3272, 6869, 14_062, 28_449], 0.01),
      };
    },
  },
  {
    id: 'mesh-semijoin/7',
    expected:
      'In C with 50,000 rows of each relation a node, latency on 2 to 64 nodes stays within 15%. T(2)/T(N) of the response falls from 8 nodes on, to 0.414 ±0.15',
    async check() {
      const points: PointResult[] = [];
      for (const nodes of [2, 4, 8, 16, 32, 64]) {
        const sizes = ['r', 's'].map((name) => `relations.${name}.rows=${50_000 * nodes}`);
        points.push(...(await run('cases.yaml', `sweep={ $nodes: [${nodes}], $case: [c] }`, ...sizes)).all);
      }
      const growth = points.map((point) => latencyOf(point) / latencyOf(points[0]!));
      const responses = points.map(({ classes }) => mean(classes.query!.response));
      const ratios = responses.map((seconds) => responses[0]! / seconds);
      return {
        measured: `latency ${listed(growth, 2)}; response ${listed(ratios, 3)}`,
        holds:
          growth.every((each) => isWithin(each, 1, 0.15)) &&
          isRising(responses.slice(1)) &&
          isWithin(ratios.at(-1)!, 0.414, 0.15),
      };
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run('cases.yaml') }];
