import { sumOf, type ClusterSpec, type NodeLoad, type Sleeper, type VirtualClock } from '@mixload/core';
import { Subject } from 'rxjs';
import { pricesOf } from '../price.js';
import type { Node } from './node.js';

function readMeters(node: Node) {
  const total = (key: 'reads' | 'readSeconds' | 'writes' | 'writeSeconds') =>
    sumOf(node.disks, (disk) => disk.totals[key]);
  return {
    ...node.busySeconds(),
    reads: total('reads'),
    readSeconds: total('readSeconds'),
    writes: total('writes'),
    writeSeconds: total('writeSeconds'),
  };
}

type Meters = ReturnType<typeof readMeters>;

/** Takes each node's load at fixed times. It rests while the cluster does, so that the clock can run dry. */
export class LoadMonitor implements Sleeper {
  reports: readonly NodeLoad[];
  readonly reported = new Subject<void>();
  #meters: readonly Meters[];
  #armed = false;

  constructor(
    private readonly clock: VirtualClock,
    private readonly nodes: readonly Node[],
    private readonly cluster: ClusterSpec,
    private readonly isWorkUnderWay: () => boolean,
  ) {
    this.#meters = nodes.map(readMeters);
    this.reports = this.#meters.map((meters, id) => this.#report(id, meters));
  }

  /** Call before work starts. */
  arm(): void {
    if (this.#armed) return;
    this.#armed = true;
    const { reportSeconds } = this.cluster;
    this.clock.wakeAfter(reportSeconds - (this.clock.nowSeconds % reportSeconds), this);
  }

  wake(): void {
    const meters = this.nodes.map(readMeters);
    this.reports = meters.map((each, id) => this.#report(id, each));
    this.#meters = meters;
    this.#armed =
      this.isWorkUnderWay() || this.reports.some((load) => load.cpuUtilization + load.diskUtilization > 0);
    if (this.#armed) this.clock.wakeAfter(this.cluster.reportSeconds, this);
    this.reported.next();
  }

  #report(id: number, meters: Meters): NodeLoad {
    const rise = (key: keyof Meters) => meters[key] - this.#meters[id]![key];
    const share = (key: keyof Meters) => Math.min(1, rise(key) / this.cluster.reportSeconds);
    const hasDisks = this.nodes[id]!.disks.length > 0;
    // With no page to go by, an idle disk's times stand in.
    const { sequentialSeconds, randomSeconds } = pricesOf(this.cluster);
    const readSeconds = rise('reads') > 0 ? rise('readSeconds') / rise('reads') : sequentialSeconds;
    const writeSeconds = rise('writes') > 0 ? rise('writeSeconds') / rise('writes') : randomSeconds;
    return {
      cpuUtilization: share('cpu'),
      diskUtilization: share('disk'),
      diskReadSeconds: hasDisks ? readSeconds : undefined,
      diskWriteSeconds: hasDisks ? writeSeconds : undefined,
      reportedSeconds: this.clock.nowSeconds,
    };
  }
}
