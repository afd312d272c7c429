import { pagesOf, type ClusterSpec, type Demand, type Sizing, type Steps } from '@mixload/core';
import { Passage, type Behaviour, type Operator } from './operator.js';
import { price } from './price.js';
import { Spill } from './runtime/spill.js';
import type { Task } from './runtime/task.js';

/** Writes its input to disk on the nodes that make it. The space is given back when the query ends. */
export function store(cluster: ClusterSpec, input: Operator): Operator {
  return new Store(cluster, input);
}

class Store extends Passage implements Behaviour {
  readonly kind = 'store';
  readonly label = 'store';
  readonly site = 'with-input';
  override readonly keepsRows = true;
  override readonly startInstructions = this.cluster.costs.startStore;
  override readonly endInstructions = this.cluster.costs.endStore;

  demand({ inputRows: [rows = 0], degree }: Sizing): Demand {
    const { costs, pageBytes } = this.cluster;
    return price(this.cluster, {
      instructions: this.overheadInstructions(degree) + rows * costs.writeRow,
      resultPages: pagesOf(rows, this.rowBytes, pageBytes),
    });
  }

  start(): Behaviour {
    return this;
  }

  *produce(task: Task): Steps {
    const file = Spill.toNewFile(task, this.rowBytes, { isResult: true });
    for (let rows; (rows = yield task.read()) > 0;) {
      task.charge(rows * task.costs.writeRow);
      yield* file.add(task, rows);
      yield task.send(rows);
    }
    yield* file.close(task);
  }
}
