import type { ClusterSpec, Placement } from '@mixload/core';
import { ACTUAL_ROWS, type Behaviour, type Operator } from '../operator.js';
import { GroupTable } from './group-table.js';
import { groupingOf, HashAggregate, type AggregateSpec } from './hash-aggregate.js';

/** How many instances an operator will have, as far as can be told before it is placed. */
export function likelyDegree({ site, inputs }: Operator, nodes: number): number {
  if (typeof site !== 'string') return site.length;
  if (site === 'with-input') return likelyDegree(inputs[0]!, nodes);
  return site === 'any-nodes' ? nodes : 1;
}

/** Aggregates rows where they are made. Each instance gives a row for each group that it has seen. */
export class PartialAggregate extends HashAggregate {
  readonly kind = 'partial-aggregate';
  readonly label = `preaggregate ${this.inputs[0].subject}`;
  readonly site = 'with-input';
  readonly rows: number;
  /** At the likely degree. The true number is known only as it ends. */
  readonly [ACTUAL_ROWS]: number;

  constructor(cluster: ClusterSpec, input: Operator, spec: AggregateSpec) {
    super(cluster, input, spec);
    const degree = likelyDegree(input, cluster.nodes.length);
    this.rows = degree * this.expected(input.rows, degree).groups;
    this[ACTUAL_ROWS] = this.#mostRows(degree);
  }

  withInputs([input]: readonly Operator[]): Operator {
    return new PartialAggregate(this.cluster, input!, this.spec);
  }

  start({ nodes: { length: degree }, inputRows, bytesPerNode }: Placement): Behaviour {
    const source = groupingOf(this.spec, this.inputs[0][ACTUAL_ROWS]);
    const setting = this.settingFor(bytesPerNode);
    const expectedGroups = this.expected(inputRows[0]!, degree).groups;
    return {
      rowRange: { least: source.groups, most: this.#mostRows(degree) },
      *produce(task) {
        const table = new GroupTable(setting, source, expectedGroups);
        yield task.call(table.takeIn(task, task));
        task.count('partialRows', table.groups);
        yield task.call(table.give(task));
      },
    };
  }

  /** Even shares of the rows show the most groups, and each instance rounds up. */
  #mostRows(degree: number): number {
    const { groups, source } = this.expected(this.inputs[0][ACTUAL_ROWS], degree);
    return Math.min(source.rows, degree * source.groups, Math.ceil(degree * groups) + degree);
  }
}
