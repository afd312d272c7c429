import type { NodeLoad, Sleeper, VirtualClock } from '@mixload/core';
import type { Node } from './node.js';

const IDLE: NodeLoad = { cpuUtilization: 0, diskUtilization: 0 };

/** Takes each node's load at fixed times. It rests while the cluster does, so that the clock can run dry. */
export class LoadMonitor implements Sleeper {
  readonly reports: NodeLoad[];
  readonly #lastBusy: ReturnType<Node['busySeconds']>[];
  #armed = false;

  constructor(
    private readonly clock: VirtualClock,
    private readonly nodes: readonly Node[],
    private readonly periodSeconds: number,
    private readonly isWorkUnderWay: () => boolean,
  ) {
    this.reports = nodes.map(() => IDLE);
    this.#lastBusy = nodes.map((node) => node.busySeconds());
  }

  /** Call before work starts. */
  arm(): void {
    if (this.#armed) return;
    this.#armed = true;
    this.clock.wakeAfter(this.periodSeconds - (this.clock.nowSeconds % this.periodSeconds), this);
  }

  wake(): void {
    this.#armed = false;
    for (const [id, node] of this.nodes.entries()) {
      const [last, busy] = [this.#lastBusy[id]!, node.busySeconds()];
      const cpuUtilization = Math.min(1, (busy.cpu - last.cpu) / this.periodSeconds);
      const diskUtilization = Math.min(1, (busy.disk - last.disk) / this.periodSeconds);
      this.reports[id] = { cpuUtilization, diskUtilization };
      this.#lastBusy[id] = busy;
      this.#armed ||= cpuUtilization > 0 || diskUtilization > 0;
    }
    this.#armed ||= this.isWorkUnderWay();
    if (this.#armed) this.clock.wakeAfter(this.periodSeconds, this);
  }
}
