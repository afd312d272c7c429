import type { ClusterSpec } from '@mixload/core';
import { Operator } from '../operator.js';

/** What a join method is asked to do. */
export interface JoinSpec {
  readonly build: Operator;
  readonly probe: Operator;
  readonly rows: number;
  readonly rowBytes: number;
}

export interface JoinMethod {
  readonly name: string;
  readonly about: string;
  create(cluster: ClusterSpec, spec: JoinSpec): Operator;
}

/** What all join methods have in common. */
export abstract class Join extends Operator {
  readonly kind = 'join';
  readonly label: string;
  readonly site = 'any-nodes';
  readonly rows: number;
  readonly rowBytes: number;
  override readonly inputs: readonly [Operator, Operator];
  override readonly startInstructions = this.cluster.costs.startJoin;
  override readonly endInstructions = this.cluster.costs.endJoin;

  constructor(cluster: ClusterSpec, { build, probe, rows, rowBytes }: JoinSpec) {
    super(cluster);
    this.inputs = [build, probe];
    this.rows = rows;
    this.rowBytes = rowBytes;
    const nameOf = (input: Operator) => input.label.replace(/^(scan|join) /, '');
    this.label = `join (${nameOf(build)}, ${nameOf(probe)})`;
  }
}
