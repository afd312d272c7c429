import { pagesOf, sumOf, type ClusterSpec, type Demand, type Placement, type Sizing } from '@mixload/core';
import { ACTUAL_ROWS, type Behaviour, type Operator } from '../operator.js';
import { price, writtenAndRead } from '../price.js';
import { GroupTable } from './group-table.js';
import { groupingOf, HashAggregate, type AggregateSpec } from './hash-aggregate.js';
import { childrenOf, mergeInstructions, MergeTree } from './merge-tree.js';
import { estimateSorting } from './sorted-groups.js';

/** Aggregates rows where they are made, and merges the sorted results up a tree. The first instance gives them all. */
export class TreeAggregate extends HashAggregate {
  readonly kind = 'aggregate';
  readonly label = `aggregate ${this.inputs[0].subject}`;
  readonly site = 'with-input';
  readonly rows: number;
  readonly [ACTUAL_ROWS]: number;

  constructor(cluster: ClusterSpec, input: Operator, spec: AggregateSpec) {
    super(cluster, input, spec);
    this.rows = groupingOf(spec, input.rows).groups;
    this[ACTUAL_ROWS] = groupingOf(spec, input[ACTUAL_ROWS]).groups;
  }

  withInputs([input]: readonly Operator[]): Operator {
    return new TreeAggregate(this.cluster, input!, this.spec);
  }

  override demand(sizing: Sizing): Demand {
    const { cluster } = this;
    const { degree } = sizing;
    const table = this.estimate(sizing);
    const sorting =
      degree > 1 ? estimateSorting(cluster, this.rowBytes, table) : { instructions: 0, pages: 0 };
    const local =
      this.startInstructions +
      this.endInstructions +
      this.streamInstructions(sizing) / degree +
      table.inInstructions +
      table.outInstructions +
      sorting.instructions;
    const each = this.#mergeInstructions(sizing).map(
      (merging, at) => local + merging + (at === 0 ? this.overheadInstructions(0) : 0),
    );
    const instructions = sumOf(each, (own) => own);
    return {
      ...price(cluster, { instructions, ...writtenAndRead(table.spilledPages + sorting.pages) }, degree),
      cpuShares: instructions > 0 ? each.map((own) => own / instructions) : undefined,
    };
  }

  start({ nodes: { length: degree }, inputRows, bytesPerNode }: Placement): Behaviour {
    const all = groupingOf(this.spec, this.inputs[0][ACTUAL_ROWS]);
    const setting = this.settingFor(bytesPerNode);
    const expectedGroups = this.expected(inputRows[0]!, degree).groups;
    const tree = new MergeTree(all, degree);
    return {
      *produce(task) {
        const table = new GroupTable(setting, all, expectedGroups);
        yield task.call(table.takeIn(task, task));
        task.count('partialRows', table.groups);
        yield task.call(degree > 1 ? tree.merge(task, table) : table.give(task));
      },
    };
  }

  /** For each instance, with its messages. */
  #mergeInstructions({ inputRows: [rows = 0], degree }: Sizing): number[] {
    const { costs, pageBytes } = this.cluster;
    const { groups: ownRows, source } = this.expected(rows, degree);
    const sizeOf = (at: number): number => 1 + sumOf(childrenOf(at, degree), sizeOf);
    const given = Array.from({ length: degree }, (_, at) => source.groupsAmong((sizeOf(at) * rows) / degree));
    const pagesFrom = (at: number) => pagesOf(given[at]!, this.rowBytes, pageBytes);
    return given.map((givenRows, at) => {
      const children = childrenOf(at, degree);
      const receivedRows = sumOf(children, (child) => given[child]!);
      return (
        (children.length > 0 ? mergeInstructions(costs, ownRows, receivedRows, givenRows) : 0) +
        sumOf(children, (child) => pagesFrom(child) * costs.receivePage + 2 * costs.receiveControl) +
        (at > 0 ? givenRows * costs.writeRow + pagesFrom(at) * costs.sendPage + 2 * costs.sendControl : 0)
      );
    });
  }
}
