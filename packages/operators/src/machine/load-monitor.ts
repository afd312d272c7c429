import type { ClusterSpec, NodeLoad, VirtualClock } from '@mixload/core';
import type { Sleeper } from '@mixload/core/internal';
import { Subject } from 'rxjs';
import { pricesOf } from '../price.js';
import type { Node } from './node.js';

function readMeters(node: Node) {
  const { cpu, disk } = node.busySeconds();
  const meters = { cpu, disk, reads: 0, readSeconds: 0, writes: 0, writeSeconds: 0 };
  for (const { totals } of node.disks) {
    meters.reads += totals.reads;
    meters.readSeconds += totals.readSeconds;
    meters.writes += totals.writes;
    meters.writeSeconds += totals.writeSeconds;
  }
  return meters;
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
    const last = this.#meters[id]!;
    const [reads, writes] = [meters.reads - last.reads, meters.writes - last.writes];
    const { reportSeconds } = this.cluster;
    const hasDisks = this.nodes[id]!.disks.length > 0;
    // With no page to go by, an idle disk's times stand in.
    const { sequentialSeconds, randomSeconds } = pricesOf(this.cluster);
    const readSeconds = reads > 0 ? (meters.readSeconds - last.readSeconds) / reads : sequentialSeconds;
    const writeSeconds = writes > 0 ? (meters.writeSeconds - last.writeSeconds) / writes : randomSeconds;
    return {
      cpuUtilization: Math.min(1, (meters.cpu - last.cpu) / reportSeconds),
      diskUtilization: Math.min(1, (meters.disk - last.disk) / reportSeconds),
      diskReadSeconds: hasDisks ? readSeconds : undefined,
      diskWriteSeconds: hasDisks ? writeSeconds : undefined,
      reportedSeconds: this.clock.nowSeconds,
    };
  }
}
