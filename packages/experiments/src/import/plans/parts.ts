import { formatSeconds } from '@mixload/core';
import type { Mapping } from '../../scenario/schema.js';
import { plainName } from '../names.js';
import { Noted } from '../noted.js';
import { nodesOf, type PlanNode } from './plan-node.js';
import type { Table } from './tables.js';

/** How dear each node is: the seconds of stated work, or an operator's CPU work over the preset's. */
export type Weights = ReadonlyMap<PlanNode, number>;

export const isStated = ({ role }: PlanNode) => role === 'other' || role === 'gather';
const isJoin = ({ role }: PlanNode) => role === 'hash-join' || role === 'merge-join';

/** Writes the nodes of real plans as the parts of a scenario's query. */
export class Parts {
  constructor(private readonly tables: ReadonlyMap<string, Table>) {}

  /** The node, with all below it. */
  of(node: PlanNode, weights: Weights): Noted {
    const inputs = node.inputs.map((input) => this.of(input, weights));
    const own = this.over(inputs, node, weights.get(node));
    return new Noted(own, isStated(node) ? node.name : undefined);
  }

  /** The node, over stand-ins that only give its inputs' rows. */
  alone(node: PlanNode, weight: number): Mapping {
    const inputs = node.inputs.map(({ rows, rowBytes }) => ({ work: { rows, rowSize: `${rowBytes} B` } }));
    return {
      ...this.over(inputs, { ...node, plannedRows: node.rows, mentions: [] }, weight),
      matches: undefined,
    };
  }

  private over(inputs: readonly unknown[], node: PlanNode, weight = 1): Mapping {
    const { rows, role } = node;
    const rowSize = `${node.rowBytes} B`;
    const plannedRows = node.plannedRows === rows ? undefined : node.plannedRows;
    const workers = node.workers > 1 ? node.workers : undefined;
    const cpuFactor = weight === 1 ? undefined : Number(weight.toPrecision(3));
    if (isStated(node)) {
      const cpu = weight > 0 ? formatSeconds(weight) : undefined;
      return {
        work: { cpu, rows, plannedRows, rowSize, workers, inputs: inputs.length > 0 ? inputs : undefined },
      };
    }
    if (role === 'sort')
      return {
        cpuFactor,
        runs: 'quicksort',
        keepLastRun: false,
        levels: 4,
        clusterSize: '64 KB',
        sort: inputs[0],
      };
    if (role === 'aggregate') return { groups: Math.max(1, rows), rowSize, cpuFactor, aggregate: inputs[0] };
    if (isJoin(node)) {
      const method = role === 'merge-join' ? 'sort-merge' : undefined;
      return { rows, plannedRows, rowSize, method, ...this.#predicateOf(node), cpuFactor, join: inputs };
    }
    const { table, index, readRows, loops } = node.read!;
    const { name, rows: tableRows } = this.tables.get(table)!;
    return {
      scan: name,
      index: index && plainName(index.name),
      loops: loops > 1 ? loops : undefined,
      readRows: readRows === (index ? rows : tableRows * loops) ? undefined : readRows,
      rows,
      plannedRows,
      rowSize,
      workers,
      cpuFactor,
    };
  }

  /** A tree policy needs to know which tables a join compares. If that cannot be told, the join stays as it is. */
  #predicateOf({ inputs, mentions = [], isInner }: PlanNode): Mapping {
    if (!isInner) return { reorder: false };
    if (!inputs.some(isJoin)) return {};
    const names = inputs.map((input) => {
      const reads = nodesOf(input).flatMap((node) => node.read ?? []);
      const read = reads.find(({ aliases }) => aliases.some((alias) => mentions.includes(alias)));
      return this.tables.get((read ?? (isJoin(input) ? undefined : reads[0]))?.table ?? '')?.name;
    });
    return names.includes(undefined) ? { reorder: false } : { matches: names };
  }
}
