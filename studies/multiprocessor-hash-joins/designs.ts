import { simulate, type PointResult } from 'mixload';
import { loadBeside, mean } from '../claim.js';

/** A design's nodes at size n: those with a disk, and those without, which do the joining if there are any. */
const DESIGNS = {
  Hybrid: { sizes: [1, 2, 5, 10, 12, 15], withDisk: 1, diskless: 0 },
  'Grace 1:1': { sizes: [1, 2, 3, 5, 7, 10], withDisk: 1, diskless: 1 },
  'Grace 2:1': { sizes: [1, 2, 3, 4, 5, 6], withDisk: 2, diskless: 1 },
  'Grace 1:2': { sizes: [1, 2, 3, 4, 5, 6], withDisk: 1, diskless: 2 },
};
const NETWORKS = {
  fast: [],
  slow: ['cluster.network.shared=10 Mbit/s', 'cluster.network.interface=4 Mbit/s'],
};

export type Design = keyof typeof DESIGNS;
export type Speed = keyof typeof NETWORKS;
export const designs = Object.keys(DESIGNS) as Design[];

export interface Machine {
  readonly cost: number;
  readonly perMinute: number;
  readonly point: PointResult;
}

/** A disk costs 1, and a processor's speed is its cost to the power of 1.5. */
const costOf = ({ nodes }: PointResult, mips: number) =>
  nodes.length * mips ** (1 / 1.5) + nodes.filter(({ disk }) => disk.mean !== null).length;

async function measure(design: Design, size: number, mips: number, speed: Speed): Promise<Machine> {
  const [withDisk, diskless] = [size * DESIGNS[design].withDisk, size * DESIGNS[design].diskless];
  const scenario = await loadBeside(import.meta.url, 'parallel.yaml', [
    `$withDisk=${withDisk}`,
    `$diskless=${diskless}`,
    `$joiners=${diskless || withDisk}`,
    `$assignment=${diskless > 0 ? 'diskless-nodes' : 'disk-nodes'}`,
    `cluster.cpu.mips=${mips}`,
    ...NETWORKS[speed],
  ]);
  const point = (await simulate(scenario)).points[0]!;
  // Queries run one after another, and none finds the last one's pages.
  return { cost: costOf(point, mips), perMinute: 60 / mean(point.classes.join!.response), point };
}

const measured = new Map<string, Machine>();

/** The paper's six machines of a design and those of any more sizes, from the cheapest. */
export async function curveOf(design: Design, mips: number, speed: Speed, more: readonly number[] = []) {
  const curve: Machine[] = [];
  for (const size of [...DESIGNS[design].sizes, ...more].sort((a, b) => a - b)) {
    const key = [design, size, mips, speed].join();
    if (!measured.has(key)) measured.set(key, await measure(design, size, mips, speed));
    curve.push(measured.get(key)!);
  }
  return curve;
}

/** Queries a minute, on the line between the two nearest machines. Undefined beyond the curve's ends. */
export function throughputAt(curve: readonly Machine[], cost: number): number | undefined {
  const at = curve.findIndex((machine) => machine.cost >= cost);
  const [low, high] = [curve[at - 1], curve[at]];
  if (!low || !high) return high?.cost === cost ? high.perMinute : undefined;
  return low.perMinute + ((high.perMinute - low.perMinute) * (cost - low.cost)) / (high.cost - low.cost);
}

/** The least cost at which the curve gives so many queries a minute. */
export function costFor(curve: readonly Machine[], perMinute: number): number {
  const at = curve.findIndex((machine) => machine.perMinute >= perMinute);
  const [low, high] = [curve[at - 1], curve[at]!];
  if (!low) return high.cost;
  return low.cost + ((high.cost - low.cost) * (perMinute - low.perMinute)) / (high.perMinute - low.perMinute);
}
