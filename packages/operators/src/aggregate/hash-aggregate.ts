import {
  pagesOf,
  type ClusterSpec,
  type Demand,
  type MemoryRange,
  type Pace,
  type Sizing,
} from '@mixload/core';
import { Operator } from '../operator.js';
import { price, writtenAndRead } from '../price.js';
import { estimateTable, type TableSetting } from './group-table.js';
import { GroupSizes, type Grouping } from './groups.js';

export interface AggregateSpec {
  /** The most that there can be: there are never more than rows. */
  readonly groups: number;
  /** Of a partial or final result. */
  readonly rowBytes: number;
}

/** What the partial and the final step of an aggregate have in common: a table of groups on each instance. */
export abstract class HashAggregate extends Operator {
  readonly rowBytes: number;
  /** A scalar aggregate needs no grant. */
  readonly memory: ((inputRows: readonly number[], degree: number) => MemoryRange) | undefined;
  override readonly inputs: readonly [Operator];
  override readonly startInstructions = this.cluster.costs.startAggregate;
  override readonly endInstructions = this.cluster.costs.endAggregate;
  readonly #sizes: GroupSizes;

  constructor(
    cluster: ClusterSpec,
    input: Operator,
    protected readonly spec: AggregateSpec,
  ) {
    super(cluster);
    this.inputs = [input];
    this.rowBytes = spec.rowBytes;
    this.#sizes = new GroupSizes(cluster, spec.rowBytes);
    this.memory = spec.groups > 1 ? (inputRows, degree) => this.#memory(inputRows, degree) : undefined;
  }

  /** What one instance is expected to get of so many rows, and what that is drawn from. */
  protected abstract expected(rows: number, degree: number): { own: Grouping; source: Grouping };

  protected groupingOf(rows: number): Grouping {
    return { rows, groups: Math.min(rows, this.spec.groups) };
  }

  protected settingFor(bytesPerNode: number): TableSetting {
    const pages = Math.floor(bytesPerNode / this.cluster.pageBytes);
    return { sizes: this.#sizes, pages, isScalar: this.spec.groups === 1 };
  }

  demand(sizing: Sizing): Demand {
    const { inInstructions, outInstructions, spilledPages, busy } = this.#estimate(sizing);
    const instructions =
      this.overheadInstructions(sizing.degree) +
      this.streamInstructions(sizing) +
      busy * (inInstructions + outInstructions);
    return price(this.cluster, { instructions, ...writtenAndRead(spilledPages) }, busy);
  }

  pace(phase: number, sizing: Sizing): Pace {
    const { inInstructions, outInstructions, firstPages, spilledPages, busy } = this.#estimate(sizing);
    if (phase === 1)
      return this.outputPace(busy * outInstructions, (busy * spilledPages) / Math.max(1, this.pages));
    const rows = sizing.inputRows[0]!;
    const pages = pagesOf(rows, this.inputs[0].rowBytes, this.cluster.pageBytes);
    return this.inputPace(0, rows, busy * inInstructions, (busy * firstPages) / Math.max(1, pages));
  }

  #memory(inputRows: readonly number[], degree: number): MemoryRange {
    const { pageBytes } = this.cluster;
    return this.reachable(inputRows, ([rows = 0]) => {
      const { minPages, maxPages } = this.#sizes.memory(Math.ceil(this.expected(rows, degree).own.groups));
      return { minBytes: minPages * pageBytes, maxBytes: maxPages * pageBytes };
    });
  }

  /** For each of the `busy` instances that get any rows. */
  #estimate({ inputRows: [rows = 0], degree, bytesPerNode }: Sizing) {
    const { own, source } = this.expected(rows, degree);
    const leastBytes = this.memory?.([rows], degree).minBytes ?? 0;
    const setting = this.settingFor(Math.max(bytesPerNode, leastBytes));
    const estimate = estimateTable(this.cluster, setting, own, source);
    const inserting = setting.isScalar ? 0 : own.groups * this.cluster.costs.insertRow;
    return {
      ...estimate,
      outInstructions: estimate.outInstructions + inserting,
      busy: own.rows > 0 ? rows / own.rows : 0,
    };
  }
}
