import type { NodeCapacity } from '@mixload/core';
import type { Station } from './mva.js';

/** A cluster's nodes in pools of like ones. Station 2p is the CPU of pool p's mean node, and the next its disks. */
export class Pools {
  readonly stations: readonly Station[];
  /** By node. */
  readonly poolOf: readonly number[];
  /** By pool. */
  readonly sizes: readonly number[];
  readonly diskNodes: readonly number[];

  /** Nodes with one `likeness` share a pool. Left out, each has its own. */
  constructor(
    readonly nodes: readonly NodeCapacity[],
    likeness?: (node: number) => string,
  ) {
    const keys = nodes.map((_, node) => likeness?.(node) ?? node);
    const pools = new Map([...new Set(keys)].map((key, pool) => [key, pool]));
    this.poolOf = keys.map((key) => pools.get(key)!);
    const members = [...pools].map((): NodeCapacity[] => []);
    nodes.forEach((node, id) => members[this.poolOf[id]!]!.push(node));
    this.sizes = members.map((pool) => pool.length);
    this.stations = members.flatMap(([node]): Station[] => [
      { kind: 'cpu', servers: node!.cores, switchSeconds: 0 },
      {
        kind: 'disk',
        servers: Math.max(1, node!.disks),
        switchSeconds: node!.seekSeconds ?? 0,
        hasElevator: node!.hasElevator,
      },
    ]);
    this.diskNodes = [...nodes.keys()].filter((id) => nodes[id]!.disks > 0);
  }
}
