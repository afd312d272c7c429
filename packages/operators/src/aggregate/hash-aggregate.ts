import { pagesOf, type ClusterSpec, type Costs, type Demand } from '@mixload/core';
import type { MemoryRange, Pace, Sizing } from '@mixload/core';
import { ACTUAL_ROWS, Operator } from '../operator.js';
import { price, writtenAndRead } from '../price.js';
import { withTableOf } from '../table-costs.js';
import { GroupSizes } from './group-sizes.js';
import type { TableSetting } from './group-table.js';
import { Grouping } from './grouping.js';
import { estimateTable, type Intake } from './table-estimate.js';

export interface AggregateSpec {
  /** The most that there can be: there are never more than rows. */
  readonly groups: number;
  /** The true input's groups, if their sizes are stated. Otherwise they are equal. */
  readonly shape: Grouping | undefined;
  /** Whether there is nothing to group by. */
  readonly isScalar: boolean;
  /** Of a partial or final result. */
  readonly rowBytes: number;
}

export const groupingOf = ({ groups, shape }: AggregateSpec, rows: number) =>
  shape?.over(rows) ?? Grouping.even(rows, Math.min(rows, groups));

/** What the steps of all aggregates have in common: a table of groups on each instance. */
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
    super(withTableOf(cluster, Math.min(spec.groups, input.rows)));
    this.inputs = [input];
    this.rowBytes = spec.rowBytes;
    this.#sizes = new GroupSizes(cluster, spec.rowBytes);
    this.memory = spec.isScalar ? undefined : (inputRows, degree) => this.#memory(inputRows, degree);
  }

  override get costs(): Costs {
    return withTableOf(this.cluster, Math.min(this.spec.groups, this.inputs[0][ACTUAL_ROWS])).costs;
  }

  /** What one instance is expected to get of so many rows. By default, an even share as they come. */
  protected expected(rows: number, degree: number): Intake {
    const source = groupingOf(this.spec, rows);
    return { rows: rows / degree, groups: source.groupsAmong(rows / degree), source };
  }

  protected settingFor(bytesPerNode: number): TableSetting {
    const pages = Math.floor(bytesPerNode / this.cluster.pageBytes);
    return { sizes: this.#sizes, pages, isScalar: this.spec.isScalar };
  }

  demand(sizing: Sizing): Demand {
    const { inInstructions, outInstructions, spilledPages, busy } = this.estimate(sizing);
    const instructions =
      this.overheadInstructions(sizing.degree) +
      this.streamInstructions(sizing) +
      busy * (inInstructions + outInstructions);
    return price(this.cluster, { instructions, ...writtenAndRead(spilledPages) }, busy);
  }

  pace(phase: number, sizing: Sizing): Pace {
    const { inInstructions, outInstructions, firstPages, spilledPages, busy } = this.estimate(sizing);
    if (phase === 1)
      return this.outputPace(busy * outInstructions, (busy * spilledPages) / Math.max(1, this.pages));
    const rows = sizing.inputRows[0]!;
    const pages = pagesOf(rows, this.inputs[0].rowBytes, this.cluster.pageBytes);
    return this.inputPace(0, rows, busy * inInstructions, (busy * firstPages) / Math.max(1, pages));
  }

  /** For each of the `busy` instances that get any rows. */
  protected estimate({ inputRows: [rows = 0], degree, bytesPerNode }: Sizing) {
    const intake = this.expected(rows, degree);
    const leastBytes = this.memory?.([rows], degree).minBytes ?? 0;
    const setting = this.settingFor(Math.max(bytesPerNode, leastBytes));
    return {
      ...estimateTable(this.cluster, setting, intake),
      busy: intake.rows > 0 ? rows / intake.rows : 0,
    };
  }

  #memory(inputRows: readonly number[], degree: number): MemoryRange {
    const { pageBytes } = this.cluster;
    return this.reachable(inputRows, ([rows = 0]) => {
      const { minPages, maxPages } = this.#sizes.memory(Math.ceil(this.expected(rows, degree).groups));
      return { minBytes: minPages * pageBytes, maxBytes: maxPages * pageBytes };
    });
  }
}
