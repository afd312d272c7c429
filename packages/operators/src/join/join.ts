import type { ClusterSpec } from '@mixload/core';
import { ACTUAL_ROWS, Operator } from '../operator.js';
import type { Graph } from './join-graph.js';

/** What a join method is asked to do. */
export interface JoinSpec {
  readonly build: Operator;
  readonly probe: Operator;
  readonly graph: Graph;
  readonly actualRows: number;
  /** As estimated. */
  readonly rows: number;
  readonly rowBytes: number;
  /** The name of the join key. */
  readonly on: string | undefined;
  readonly filter: boolean;
}

export interface JoinMethod {
  readonly name: string;
  readonly about: string;
  /** Whether it can give a bit filter to whatever feeds its probe. */
  readonly hasFilter?: boolean;
  create(cluster: ClusterSpec, spec: JoinSpec): Operator;
}

/** What all join methods have in common. */
export abstract class Join extends Operator {
  readonly kind = 'join';
  readonly label: string;
  readonly site = 'any-nodes';
  readonly rows: number;
  readonly rowBytes: number;
  readonly [ACTUAL_ROWS]: number;
  readonly graph: Graph;
  protected readonly hasFilter: boolean;
  override readonly inputs: readonly [Operator, Operator];
  override readonly startInstructions = this.cluster.costs.startJoin;
  override readonly endInstructions = this.cluster.costs.endJoin;
  readonly #wholeInputs: readonly boolean[];

  constructor(
    cluster: ClusterSpec,
    { build, probe, graph, actualRows, rows, rowBytes, on, filter }: JoinSpec,
  ) {
    super(cluster);
    this.inputs = [build, probe];
    this.graph = graph;
    this.hasFilter = filter;
    this.rows = rows;
    this[ACTUAL_ROWS] = actualRows;
    this.rowBytes = rowBytes;
    this.label = `join (${build.subject}, ${probe.subject})`;
    this.#wholeInputs = wholeInputs(this.inputs, on);
  }

  override takesWholeFragments(input: number): boolean {
    return this.#wholeInputs[input]!;
  }
}

/**
 * An input that is placed by the join key need not be split. The larger such input decides where each key
 * is joined, and the other must follow it row by row, unless it is placed just the same.
 */
function wholeInputs(inputs: readonly Operator[], on: string | undefined): boolean[] {
  const placementOf = ({ fragmentsOf: relation, site }: Operator) =>
    on !== undefined && relation?.placedBy === on && relation.placement !== 'round-robin'
      ? `${relation.placement} ${String(site)}`
      : undefined;
  const [leader] = inputs.filter(placementOf).sort((a, b) => b.pages - a.pages);
  return inputs.map((input) => leader !== undefined && placementOf(input) === placementOf(leader));
}
