import { InputError, type ClusterSpec, type Demand } from '@mixload/core';
import { ACTUAL_ROWS, Operator, type Behaviour } from './operator.js';
import { price } from './price.js';

/** Whole plans that run strictly in turn, as a transaction's statements do. Its rows are the last one's. */
export function steps(cluster: ClusterSpec, plans: readonly Operator[]): Operator {
  if (plans.length === 0) throw new InputError('there is no step; expected at least one');
  return new Sequence(
    cluster,
    plans.flatMap((plan) => (plan instanceof Sequence ? plan.inputs : plan)),
  );
}

/** It only orders its inputs: it is in no stage, and so is never placed or started. */
class Sequence extends Operator {
  readonly kind = 'steps';
  readonly label = 'steps';
  readonly site = 'one-node';
  readonly rows: number;
  readonly [ACTUAL_ROWS]: number;
  readonly rowBytes: number;
  override readonly blockingInputs: number;
  override readonly keepsRows = true;

  constructor(
    cluster: ClusterSpec,
    override readonly inputs: readonly Operator[],
  ) {
    super(cluster);
    ({ rows: this.rows, [ACTUAL_ROWS]: this[ACTUAL_ROWS], rowBytes: this.rowBytes } = inputs.at(-1)!);
    this.blockingInputs = inputs.length;
  }

  withInputs(inputs: readonly Operator[]): Operator {
    return new Sequence(this.cluster, inputs);
  }

  /** Each step starts and ends as a query does. */
  demand(): Demand {
    const { startQuery, endQuery } = this.costs;
    const statements = this.inputs.filter((step) => !step.isStated || step.inputs.length > 0).length;
    return price(this.cluster, { instructions: statements * (startQuery + endQuery) });
  }

  start(): Behaviour {
    throw new Error('steps can only be the outermost part of a plan');
  }
}
