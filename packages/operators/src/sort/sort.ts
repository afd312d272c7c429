import type { ClusterSpec, Demand, MemoryRange, Pace, Placement, Sizing } from '@mixload/core';
import { Passage, type Behaviour, type Operator } from '../operator.js';
import { price, writtenAndRead } from '../price.js';
import { Sorter, sortEstimate, sortMemory } from './sorter.js';

/** An external sort. On several nodes, each sorts one range of the keys. */
export function sort(cluster: ClusterSpec, input: Operator): Operator {
  return new Sort(cluster, input);
}

class Sort extends Passage {
  readonly kind = 'sort';
  readonly label = `sort ${this.inputs[0].subject}`;
  readonly site = 'any-nodes';
  override readonly blockingInputs = 1;
  override readonly order = 'sorted';
  override readonly startInstructions = this.cluster.costs.startSort;
  override readonly endInstructions = this.cluster.costs.endSort;

  memory(inputRows: readonly number[], degree: number): MemoryRange {
    return this.reachable(inputRows, ([rows = 0]) =>
      sortMemory(this.cluster, Math.ceil(rows / degree), this.rowBytes),
    );
  }

  demand(sizing: Sizing): Demand {
    const { inInstructions, outInstructions, tempPages } = this.#estimate(sizing);
    const { degree } = sizing;
    const instructions =
      this.overheadInstructions(degree) +
      this.streamInstructions(sizing) +
      degree * (inInstructions + outInstructions);
    return price(this.cluster, { instructions, ...writtenAndRead(degree * tempPages) });
  }

  pace(phase: number, sizing: Sizing): Pace {
    const { inInstructions, outInstructions, spilledShare } = this.#estimate(sizing);
    if (phase === 1) return this.outputPace(sizing.degree * outInstructions, spilledShare);
    return this.inputPace(phase, sizing.inputRows[phase]!, sizing.degree * inInstructions, spilledShare);
  }

  start({ nodes, bytesPerNode }: Placement): Behaviour {
    const sorters = nodes.map(() => new Sorter(this.cluster, this.rowBytes, bytesPerNode));
    return {
      consume: (task) => sorters[task.instance]!.takeIn(task),
      *produce(task) {
        const sorted = sorters[task.instance]!.output(task);
        for (let rows; (rows = yield sorted.read(task)) > 0;) yield task.send(rows);
      },
    };
  }

  #estimate({ inputRows: [rows = 0], degree, bytesPerNode }: Sizing) {
    return sortEstimate(this.cluster, Math.ceil(rows / degree), this.rowBytes, bytesPerNode);
  }
}
