import {
  pagesOf,
  type Demand,
  type MemoryRange,
  type Pace,
  type Placement,
  type Sizing,
} from '@mixload/core';
import type { Behaviour } from '../operator.js';
import { price } from '../price.js';
import { Quota } from '../runtime/quota.js';
import { HybridPass } from './hybrid-pass.js';
import { Join, type JoinMethod } from './join.js';
import { TableSizes } from './table-sizes.js';

export const hybridHash: JoinMethod = {
  name: 'hybrid-hash',
  about: 'Keeps what fits of the build input in a hash table, and spills the rest of both inputs to disk.',
  create: (cluster, spec) => new HybridHashJoin(cluster, spec),
};

class HybridHashJoin extends Join {
  override readonly blockingInputs = 1;
  readonly #sizes = new TableSizes(this.cluster, this.inputs[0].rowBytes);

  memory([buildRows = 0]: readonly number[], degree: number): MemoryRange {
    return this.#sizes.range(Math.ceil(buildRows / degree));
  }

  demand({ inputRows: [buildRows = 0, probeRows = 0], degree, bytesPerNode }: Sizing): Demand {
    const { costs, pageBytes } = this.cluster;
    const [build, probe] = this.inputs;
    const spilled = 1 - this.#residentShare(buildRows, degree, bytesPerNode);
    const pagesSpilled = (rows: number, rowBytes: number) => pagesOf(spilled * rows, rowBytes, pageBytes);
    return price(this.cluster, {
      instructions:
        this.overheadInstructions(degree) +
        (buildRows + probeRows) * (costs.readRow + spilled * (costs.spillRow + costs.readRow)) +
        buildRows * costs.insertRow +
        probeRows * costs.probeRow +
        this.rows * costs.composeRow,
      tempPages: pagesSpilled(buildRows, build.rowBytes) + pagesSpilled(probeRows, probe.rowBytes),
    });
  }

  pace(phase: number, sizing: Sizing): Pace {
    const { costs } = this.cluster;
    const { inputRows, degree, bytesPerNode } = sizing;
    const resident = this.#residentShare(inputRows[0]!, degree, bytesPerNode);
    const rows = inputRows[phase]!;
    const joining =
      phase === 0 ? rows * costs.insertRow : rows * costs.probeRow + this.rows * costs.composeRow;
    // Spilled probe rows give their results later, when no producer waits.
    const sending = phase === 0 ? 0 : this.sendInstructions();
    const instructions =
      rows * costs.readRow + resident * (joining + sending) + (1 - resident) * rows * costs.spillRow;
    return this.inputPace(phase, sizing, instructions, 1 - resident);
  }

  start({ nodes, bytesPerNode, inputRows: [buildRows = 0] }: Placement): Behaviour {
    const [build, probe] = this.inputs;
    const setting = {
      sizes: this.#sizes,
      memoryPages: Math.floor(bytesPerNode / this.cluster.pageBytes),
      buildRowBytes: build.rowBytes,
      probeRowBytes: probe.rowBytes,
      matches: new Quota(this.rows, probe.rows),
    };
    const passes = nodes.map(() => new HybridPass(setting, Math.ceil(buildRows / nodes.length)));
    return {
      consume: (task) => passes[task.instance]!.build(task, task),
      produce: (task) => passes[task.instance]!.probe(task, task),
    };
  }

  #residentShare(buildRows: number, degree: number, bytesPerNode: number): number {
    const rows = Math.ceil(buildRows / degree);
    const pages = Math.floor(bytesPerNode / this.cluster.pageBytes);
    return rows === 0 ? 1 : this.#sizes.partition(rows, pages).residentRows / rows;
  }
}
