import type { ClusterSpec, Demand, MemoryRange, Pace, Placement, Sizing } from '@mixload/core';
import { Operator, type Behaviour } from '../operator.js';
import { price } from '../price.js';
import { Sorter, sortEstimate, sortMemory } from './sorter.js';

/** An external sort. On several nodes, each sorts one range of the keys. */
export function sort(cluster: ClusterSpec, input: Operator): Operator {
  return new Sort(cluster, input);
}

class Sort extends Operator {
  readonly kind = 'sort';
  readonly label: string;
  readonly site = 'any-nodes';
  readonly rows: number;
  readonly rowBytes: number;
  override readonly inputs: readonly Operator[];
  override readonly blockingInputs = 1;
  override readonly startInstructions = this.cluster.costs.startSort;
  override readonly endInstructions = this.cluster.costs.endSort;

  constructor(cluster: ClusterSpec, input: Operator) {
    super(cluster);
    this.inputs = [input];
    this.label = `sort ${input.subject}`;
    this.rows = input.rows;
    this.rowBytes = input.rowBytes;
  }

  memory([rows = 0]: readonly number[], degree: number): MemoryRange {
    return sortMemory(this.cluster, Math.ceil(rows / degree), this.rowBytes);
  }

  demand(sizing: Sizing): Demand {
    const { inInstructions, outInstructions, tempPages } = this.#estimate(sizing);
    const { degree } = sizing;
    const instructions = this.overheadInstructions(degree) + degree * (inInstructions + outInstructions);
    return price(this.cluster, { instructions, tempPages: degree * tempPages });
  }

  pace(phase: number, sizing: Sizing): Pace {
    const { inInstructions, outInstructions, spilledShare } = this.#estimate(sizing);
    if (phase === 1) return this.outputPace(sizing.degree * outInstructions, spilledShare);
    return this.inputPace(phase, sizing, sizing.degree * inInstructions, spilledShare);
  }

  start({ nodes, bytesPerNode }: Placement): Behaviour {
    const sorters = nodes.map(() => new Sorter(this.cluster, this.rowBytes, bytesPerNode));
    return {
      consume: (task) => sorters[task.instance]!.takeIn(task),
      *produce(task) {
        const sorted = sorters[task.instance]!.output();
        for (let rows; (rows = yield sorted.read(task)) > 0;) yield task.send(rows);
      },
    };
  }

  #estimate({ inputRows: [rows = 0], degree, bytesPerNode }: Sizing) {
    return sortEstimate(this.cluster, Math.ceil(rows / degree), this.rowBytes, bytesPerNode);
  }
}
