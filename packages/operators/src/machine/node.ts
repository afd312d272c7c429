import { createCpu, Disk } from '@mixload/core';
import { BufferPool } from '@mixload/core/internal';
import type { ClusterSpec, Cpu, NodeSpec, Random, Relation, VirtualClock } from '@mixload/core';
import { accessPagesOf } from '../price.js';
import { Layout } from './layout.js';
import { TempCache } from './temp-cache.js';
import { TempSpace } from './temp-space.js';

/** One simulated machine. */
export class Node {
  readonly spec: NodeSpec;
  readonly cpu: Cpu;
  readonly disks: readonly Disk[];
  /** The queue of each kind that it has. */
  readonly devices = new Map<string, Cpu>();
  readonly pool: BufferPool;
  readonly layout: Layout;
  readonly temp: TempSpace;
  readonly tempCache: TempCache | undefined;
  readonly instructionsPerSecond: number;
  /** What one access brings a sequential reader. */
  readonly accessPages: number;

  constructor(
    readonly id: number,
    readonly clock: VirtualClock,
    cluster: ClusterSpec,
    relations: readonly Relation[],
    random: Random,
    isCoarse: boolean,
  ) {
    const { cpu, disk, memoryBytes } = (this.spec = cluster.nodes[id]!);
    this.cpu = createCpu(clock, { ...cpu, stretchesSlices: isCoarse });
    for (const [name, cores] of Object.entries(this.spec.devices ?? {}))
      if (cores > 0)
        this.devices.set(name, createCpu(clock, { cores, queue: 'fcfs', sliceSeconds: Infinity }));
    this.accessPages = accessPagesOf(disk);
    this.instructionsPerSecond = cpu.mips * 1e6;
    this.disks = Array.from(
      { length: disk.count },
      (_, number) => new Disk(clock, disk, cluster.pageBytes, random.stream(`disk ${id}.${number}`)),
    );
    this.pool = new BufferPool(clock, memoryBytes, cluster.pageBytes, cluster.replacement !== 'lru');
    this.tempCache =
      cluster.tempCache === 'none' ? undefined : new TempCache(this.pool, cluster.tempCache === 'aging');
    this.layout = new Layout(this.disks, relations, cluster.pageBytes, disk.stripeBytes);
    this.temp = new TempSpace(
      this.disks.filter((_, number) => disk.temp?.includes(number) ?? true),
      this.layout.endAddress,
      this.accessPages,
    );
  }

  /** Up to now, for the mean core, the mean disk, and memory as a whole. */
  busySeconds(): { cpu: number; disk: number; memory: number } {
    let disk = 0;
    for (const { busySeconds } of this.disks) disk += busySeconds / this.disks.length;
    return {
      cpu: this.cpu.busySeconds / this.spec.cpu.cores,
      disk,
      memory: this.pool.reservedSeconds,
    };
  }
}
