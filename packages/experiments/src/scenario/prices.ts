import { InputError, read, sumOf, type NodeSpec } from '@mixload/core';
import { making, mapping, optional } from './schema.js';

/** For each, in any one currency. `gb` is a GB of memory. */
export type Prices = Readonly<Partial<Record<'node' | 'core' | 'disk' | 'gb', number | undefined>>>;

const readKeys = mapping({
  node: optional(read.number, 'Of each node, apart from its cores, disks and memory.'),
  core: optional(read.number, 'Of each core.'),
  disk: optional(read.number, 'Of each disk.'),
  gb: optional(read.number, 'Of each GB of memory.'),
});

export const readPrices = making(readKeys, (prices): Prices => {
  if (Object.values(prices).some((each) => each > 0)) return prices;
  throw new InputError('nothing has a price; expected prices such as { node: 100, disk: 10, gb: 2 }');
});

export function costOf(nodes: readonly NodeSpec[], prices: Prices = { node: 1 }): number {
  const { node = 0, core = 0, disk = 0, gb = 0 } = prices;
  const cost = sumOf(
    nodes,
    (each) => node + core * each.cpu.cores + disk * each.disk.count + (gb * each.memoryBytes) / 2 ** 30,
  );
  // Rounding errors must not break a tie.
  return Number(cost.toPrecision(12));
}
