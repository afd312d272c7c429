import {
  pagesOf,
  type Demand,
  type MemoryRange,
  type Pace,
  type Placement,
  type Sizing,
} from '@mixload/core';
import { ACTUAL_ROWS, type Behaviour } from '../operator.js';
import { price } from '../price.js';
import { Quota } from '../runtime/quota.js';
import { HybridPass } from './hybrid-pass.js';
import { Join, type JoinMethod } from './join.js';
import { TableSizes, type Partitioning } from './table-sizes.js';

export const hybridHash: JoinMethod = {
  name: 'hybrid-hash',
  about: 'Keeps what fits of the build input in a hash table, and spills the rest of both inputs to disk.',
  hasFilter: true,
  create: (cluster, spec) => new HybridHashJoin(cluster, spec),
};

export const graceHash: JoinMethod = {
  name: 'grace-hash',
  about: 'Hashes both inputs to buckets on disk, and then joins them bucket by bucket.',
  hasFilter: true,
  create: (cluster, spec) => new GraceHashJoin(cluster, spec),
};

class HybridHashJoin extends Join {
  override readonly blockingInputs = 1;
  readonly followsGrant: boolean = true;
  protected readonly sizes = new TableSizes(this.cluster, this.inputs[0].rowBytes);

  memory(inputRows: readonly number[], degree: number): MemoryRange {
    return this.reachable(inputRows, ([buildRows = 0]) => this.sizes.range(Math.ceil(buildRows / degree)));
  }

  demand(sizing: Sizing): Demand {
    const { costs, pageBytes } = this.cluster;
    const [build, probe] = this.inputs;
    const [buildRows = 0, offeredRows = 0] = sizing.inputRows;
    const probeRows = this.#passingRows(offeredRows, this.rows);
    const spilled = 1 - this.#residentShare(sizing);
    const pagesSpilled = (rows: number, rowBytes: number) => pagesOf(spilled * rows, rowBytes, pageBytes);
    return price(this.cluster, {
      instructions:
        this.overheadInstructions(sizing.degree) +
        this.streamInstructions(sizing) +
        (this.hasFilter ? (buildRows + offeredRows) * costs.filterRow : 0) +
        (buildRows + probeRows) * (costs.readRow + spilled * (costs.spillRow + costs.readRow)) +
        buildRows * costs.insertRow +
        probeRows * costs.probeRow +
        this.rows * costs.composeRow,
      tempPages: pagesSpilled(buildRows, build.rowBytes) + pagesSpilled(probeRows, probe.rowBytes),
    });
  }

  pace(phase: number, sizing: Sizing): Pace {
    const { costs } = this.cluster;
    const resident = this.#residentShare(sizing);
    const rows = phase === 0 ? sizing.inputRows[0]! : this.#passingRows(sizing.inputRows[1]!, this.rows);
    // Spilled probe rows give their results later, when no producer waits.
    const joining =
      phase === 0
        ? rows * costs.insertRow
        : rows * costs.probeRow + this.rows * costs.composeRow + this.sendInstructions();
    const instructions = rows * costs.readRow + resident * joining + (1 - resident) * rows * costs.spillRow;
    return this.inputPace(phase, rows, instructions, 1 - resident);
  }

  start(placement: Placement): Behaviour {
    const { costs, pageBytes } = this.cluster;
    const [build, probe] = this.inputs;
    const probeRows = this.#passingRows(probe[ACTUAL_ROWS], this[ACTUAL_ROWS]);
    const setting = {
      sizes: this.sizes,
      memoryPages: () => Math.floor(placement.bytesPerNode / pageBytes),
      rowBytes: { build: build.rowBytes, probe: probe.rowBytes },
      matches: new Quota(this[ACTUAL_ROWS], probeRows),
    };
    const expectedRows = Math.ceil(placement.inputRows[0]! / placement.nodes.length);
    const passes = placement.nodes.map(
      () => new HybridPass(setting, expectedRows, this.partition.bind(this)),
    );
    return {
      filter: this.hasFilter ? new Quota(probeRows, probe[ACTUAL_ROWS]) : undefined,
      consume: (task) => passes[task.instance]!.build(task, task, this.hasFilter ? costs.filterRow : 0),
      produce: (task) => passes[task.instance]!.probe(task, task),
    };
  }

  /** How the first pass cuts an instance's rows. */
  protected partition(rows: number, pages: number): Partitioning {
    return this.sizes.partition(rows, pages);
  }

  /** A filter lets through only the probe rows that match, and each of those gives a row at least. */
  #passingRows(probeRows: number, resultRows: number): number {
    return this.hasFilter ? Math.min(probeRows, resultRows) : probeRows;
  }

  #residentShare({ inputRows: [buildRows = 0], degree, bytesPerNode }: Sizing): number {
    const rows = Math.max(1, Math.ceil(buildRows / degree));
    return this.partition(rows, Math.floor(bytesPerNode / this.cluster.pageBytes)).residentRows / rows;
  }
}

class GraceHashJoin extends HybridHashJoin {
  override readonly followsGrant = false;

  /** More memory would save it no I/O. */
  override memory(inputRows: readonly number[], degree: number): MemoryRange {
    const { minBytes } = super.memory(inputRows, degree);
    return { minBytes, maxBytes: minBytes };
  }

  protected override partition(rows: number, pages: number): Partitioning {
    const files = Math.min(
      Math.floor(pages / this.sizes.bufferPages),
      Math.ceil(rows / this.sizes.rowsIn(pages)),
    );
    return { residentRows: 0, files: Math.max(1, files) };
  }
}
