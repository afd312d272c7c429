import type { NodeSpec } from '@mixload/core';
import type { Timeline, Utilization } from '../result.js';
import type { Model } from '../scenario/model.js';

const SLICES = 100;
/** For a run with no duration, whose slices double as it goes on. */
const FIRST_SLICE_SECONDS = 1e-3;

/** Utilization over time, from readings of the nodes' busy seconds. It adds no event to the run. */
export class TimelineRecorder {
  #readings: Utilization<number | null>[] = [{ cpu: 0, disk: 0, memory: 0 }];
  #spanSeconds: number;

  constructor(
    private readonly model: Model,
    private readonly busySeconds: () => readonly Utilization<number>[],
  ) {
    const { durationSeconds } = model.run;
    this.#spanSeconds = durationSeconds < Infinity ? durationSeconds : SLICES * FIRST_SLICE_SECONDS;
  }

  /** When `mark` must be called next. */
  get dueSeconds(): number {
    return this.#secondsAt(this.#readings.length);
  }

  mark(): void {
    if (this.#readings.push(this.#read()) <= SLICES) return;
    this.#readings = this.#readings.filter((_, at) => at % 2 === 0);
    this.#spanSeconds *= 2;
  }

  finish(endSeconds: number): Timeline | null {
    if (endSeconds === 0) return null;
    const readings = [...this.#readings.filter((_, at) => this.#secondsAt(at) < endSeconds), this.#read()];
    const ends = readings.map((_, at) => Math.min(endSeconds, this.#secondsAt(at)));
    const hasDisks = this.model.cluster.nodes.some((node) => node.disk.count > 0);
    const sharesOf = (key: keyof Utilization) =>
      readings.slice(1).map((reading, at) => {
        const share = (reading[key]! - readings[at]![key]!) / (ends[at + 1]! - ends[at]!);
        return key === 'disk' && !hasDisks ? null : Number(Math.min(1, Math.max(0, share)).toFixed(4));
      });
    return {
      seconds: ends.slice(1),
      cpu: sharesOf('cpu'),
      disk: sharesOf('disk'),
      memory: sharesOf('memory'),
    };
  }

  #secondsAt(reading: number): number {
    return (reading / SLICES) * this.#spanSeconds;
  }

  #read(): Utilization<number | null> {
    return overAllNodes(this.busySeconds(), this.model.cluster.nodes);
  }
}

/** Weighs each node by its cores, its disks or its memory. */
export function overAllNodes(
  shares: readonly Utilization<number | null>[],
  nodes: readonly NodeSpec[],
): Utilization<number | null> {
  const sums = { cpu: 0, cores: 0, disk: 0, disks: 0, memory: 0, bytes: 0 };
  nodes.forEach(({ cpu: { cores }, disk: { count }, memoryBytes }, id) => {
    const { cpu, disk, memory } = shares[id]!;
    sums.cpu += cores * (cpu ?? NaN);
    sums.cores += cores;
    sums.disk += count > 0 ? count * (disk ?? NaN) : 0;
    sums.disks += count;
    sums.memory += memoryBytes * (memory ?? NaN);
    sums.bytes += memoryBytes;
  });
  const known = (share: number) => (Number.isNaN(share) ? null : share);
  return {
    cpu: known(sums.cpu / sums.cores),
    disk: known(sums.disk / sums.disks),
    memory: known(sums.memory / sums.bytes),
  };
}
