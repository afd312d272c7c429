import { sumOf, type ClusterSpec, type Demand, type MemoryRange } from '@mixload/core';
import type { Pace, Placement, Sizing } from '@mixload/core';
import { BUILD, PROBE } from '../keys/lot.js';
import { ACTUAL_ROWS, Operator, type Behaviour } from '../operator.js';
import { price } from '../price.js';
import { Grant } from '../runtime/grant.js';
import { Quota } from '../runtime/quota.js';
import { BucketSizes } from './bucket-sizes.js';
import { matchInstructions } from './costs.js';
import { estimateSpatial, type SpatialEstimate } from './estimate.js';
import type { Pairing } from './pairing.js';
import { SpatialRun } from './spatial-run.js';

interface SpatialSpec {
  readonly method: string;
  readonly pairing: Pairing;
  /** As estimated. */
  readonly rows: number;
  readonly rowBytes: number;
}

/** A join of two inputs by their rectangles. It is in no join graph, since its inputs cannot change places. */
export class SpatialJoin extends Operator {
  readonly kind = 'join';
  readonly label: string;
  readonly site = 'any-nodes';
  readonly method: string;
  readonly rows: number;
  readonly rowBytes: number;
  readonly [ACTUAL_ROWS]: number;
  override readonly blockingInputs = 1;
  override readonly startInstructions = this.cluster.costs.startJoin;
  override readonly endInstructions = this.cluster.costs.endJoin;
  readonly #spec: SpatialSpec;
  readonly #widths: readonly number[];
  readonly #sizes: BucketSizes;

  constructor(
    cluster: ClusterSpec,
    override readonly inputs: readonly Operator[],
    spec: SpatialSpec,
  ) {
    super(cluster);
    ({ method: this.method, rows: this.rows, rowBytes: this.rowBytes } = this.#spec = spec);
    this.label = `join (${inputs.map((input) => input.subject).join(` ${spec.pairing.predicate} `)})`;
    this[ACTUAL_ROWS] = spec.pairing.pairs;
    this.#widths = inputs.map((input) => input.rowBytes);
    this.#sizes = new BucketSizes(cluster, this.#widths);
  }

  withInputs(inputs: readonly Operator[]): Operator {
    return new SpatialJoin(this.cluster, inputs, this.#spec);
  }

  memory(inputRows: readonly number[], degree: number): MemoryRange {
    return this.pageRange(inputRows, degree, (rows) => this.#sizes.memoryFor(rows[BUILD]!));
  }

  demand(sizing: Sizing): Demand {
    const { costs } = this.cluster;
    const { degree, inputRows } = sizing;
    const estimate = this.#estimate(sizing);
    const instructions =
      this.overheadInstructions(degree) +
      this.streamInstructions(sizing) +
      (degree > 1 ? inputRows[PROBE]! * costs.filterRow : 0) +
      degree * estimate.instructions +
      this.rows * matchInstructions(costs);
    return price(this.cluster, { ...estimate, instructions }, degree);
  }

  pace(phase: number, sizing: Sizing): Pace {
    const { rows, instructions, pages } = this.#estimate(sizing).phases[phase]!;
    // Outer rows that go to disk give their results later, when no producer waits.
    const isGiving = phase === PROBE && pages === 0;
    const giving = isGiving ? this.rows * matchInstructions(this.cluster.costs) + this.sendInstructions() : 0;
    const writes = pages / Math.max(1, this.#sizes.filePages(rows, phase));
    return this.inputPace(phase, sizing.degree * rows, sizing.degree * instructions + giving, writes);
  }

  start({ nodes: { length: degree }, inputRows, bytesPerNode }: Placement): Behaviour {
    const { pairing } = this.#spec;
    const pages = Math.floor(bytesPerNode / this.cluster.pageBytes);
    const buckets = this.#sizes.bucketsFor(Math.ceil(inputRows[BUILD]! / degree), pages);
    const { shares, filteredRows, copiedRows } = pairing.partitioned(degree, buckets);
    const counts = { filteredRows, copiedRows, rowsWithoutGeometry: pairing.rowsWithoutGeometry };
    const runs = shares.map(
      (share) => new SpatialRun(share, this.#sizes, this.#widths, new Grant(() => pages)),
    );
    const sentRows = sumOf(shares, ({ arrivals }) => arrivals[PROBE].rows);
    return {
      shares: (input) => shares.map(({ arrivals }) => arrivals[input]!.rows),
      // The extents go to the outer input's producers as a bit filter would. They drop some rows, and copy others.
      filters: degree > 1 ? [new Quota(sentRows, this.inputs[PROBE]![ACTUAL_ROWS])] : undefined,
      consume: (task) => runs[task.instance]!.consume(task),
      produce(task) {
        for (const [name, rows] of task.instance === 0 ? Object.entries(counts) : [])
          if (rows > 0) task.count(name, rows);
        return runs[task.instance]!.produce(task);
      },
    };
  }

  #estimate({ inputRows, degree, bytesPerNode }: Sizing): SpatialEstimate {
    const { costs, pageBytes } = this.cluster;
    const setting = { costs, sizes: this.#sizes, pairing: this.#spec.pairing };
    return estimateSpatial(setting, inputRows, degree, Math.floor(bytesPerNode / pageBytes));
  }
}
