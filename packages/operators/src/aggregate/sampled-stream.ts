import type { ClusterSpec, Demand, Sizing, Steps } from '@mixload/core';
import { Passage, type Behaviour, type Operator } from '../operator.js';
import { price } from '../price.js';
import type { Task } from '../runtime/task.js';
import { countingInstructions, report, type Sample } from './sample.js';

/**
 * Rows that cannot be read at random. Each instance holds its first ones back and counts their groups, and the
 * first to finish decides for all. To wait for each other could deadlock, since they may share their producers.
 */
export class SampledStream extends Passage implements Behaviour {
  readonly kind = 'sample';
  readonly label = `sample ${this.inputs[0].subject}`;
  readonly site = 'with-input';

  constructor(
    cluster: ClusterSpec,
    input: Operator,
    private readonly sample: Sample,
  ) {
    super(cluster, input);
  }

  override withInputs([input]: readonly Operator[]): Operator {
    return new SampledStream(this.cluster, input!, this.sample);
  }

  demand(sizing: Sizing): Demand {
    const {
      degree,
      inputRows: [rows = 0],
    } = sizing;
    const counting = countingInstructions(
      this.cluster.costs,
      Math.min(this.sample.rows, rows / degree),
      this.sample,
    );
    return price(this.cluster, {
      instructions: this.overheadInstructions(degree) + this.streamInstructions(sizing) + degree * counting,
    });
  }

  start(): Behaviour {
    return this;
  }

  *produce(task: Task): Steps {
    const { sample } = this;
    let heldRows = 0;
    for (let rows; heldRows < sample.rows && (rows = yield task.read()) > 0;) heldRows += rows;
    task.charge(countingInstructions(task.costs, Math.min(heldRows, sample.rows), sample));
    if (task.instance === 0) report(task, sample);
    if (heldRows > 0) yield task.send(heldRows);
    for (let rows; (rows = yield task.read()) > 0;) yield task.send(rows);
  }
}
