import type { ClusterSpec, JoinGraph, Plan } from '@mixload/core';
import { ACTUAL_ROWS, type Operator } from '../operator.js';
import { Spool } from '../spool.js';
import type { JoinMethod } from './join.js';

/** A join predicate between two inputs, with what was said about the join that applies it. */
export interface Edge {
  readonly between: readonly [number, number];
  /** The share of all pairs of rows that match. */
  readonly selectivity: number;
  /** The estimate of that, over the truth. */
  readonly error: number;
  readonly method: JoinMethod;
  readonly rowBytes: number | undefined;
  readonly on: string | undefined;
  readonly filter: boolean;
}

/** The rows that joining some inputs gives, before rounding. It does not depend on the order of the joins. */
export function exactRows(
  inputs: readonly Operator[],
  edges: readonly Edge[],
  members: readonly number[],
): number {
  const joined = new Set<number>();
  let rows = 1;
  for (const member of members.toSorted((a, b) => a - b)) {
    joined.add(member);
    rows *= inputs[member]![ACTUAL_ROWS];
    for (const { between, selectivity } of edges) {
      if (between.includes(member) && between.every((end) => joined.has(end))) rows *= selectivity;
    }
  }
  return rows;
}

/** Halves go up, though a product of selectivities may leave them a hair short. */
const rounded = (rows: number) => Math.round(rows * (1 + 1e-14));

/** Inputs and the predicates between them, from which a tree of any shape can be made. */
export class Graph implements JoinGraph {
  readonly #edges: readonly Edge[];
  readonly #members = new WeakMap<Plan, readonly number[]>();
  readonly #hasRows: boolean;

  constructor(
    private readonly cluster: ClusterSpec,
    readonly inputs: readonly Operator[],
    edges: readonly Edge[],
    private readonly knownMethods: Readonly<Record<string, JoinMethod>>,
  ) {
    this.#edges = edges;
    inputs.forEach((input, at) => this.#members.set(input, [at]));
    this.#hasRows = rounded(exactRows(inputs, edges, [...inputs.keys()])) > 0;
  }

  /** The true predicates, which are not for policies to see. */
  static edgesOf(graph: Graph): readonly Edge[] {
    return graph.#edges;
  }

  get methods(): string[] {
    return Object.keys(this.knownMethods);
  }

  /** Takes a tree that was made from a part of this graph as one of its own. */
  adopt(plan: Operator, members: readonly number[]): void {
    this.#members.set(plan, members);
  }

  connects(a: Plan, b: Plan): boolean {
    return this.#edgeBetween(a, b) !== undefined;
  }

  join(build: Operator, probe: Operator, methodName?: string): Operator {
    const edge = this.#edgeBetween(build, probe);
    if (!edge) throw new Error(`no predicate joins ${build.label} to ${probe.label}`);
    const method = methodName === undefined ? edge.method : this.knownMethods[methodName];
    if (!method) throw new Error(`there is no join method "${methodName!}"`);
    const members = [...this.#membersOf(build), ...this.#membersOf(probe)];
    const isEmpty = build[ACTUAL_ROWS] === 0 || probe[ACTUAL_ROWS] === 0;
    // A part of the result may not round to nothing, or the shape of the tree would decide the answer.
    const actualRows = isEmpty
      ? 0
      : Math.max(this.#hasRows ? 1 : 0, rounded(exactRows(this.inputs, this.#edges, members)));
    const plan = method.create(this.cluster, {
      build,
      probe,
      graph: this,
      actualRows,
      rows: actualRows * this.#errorOf(members),
      rowBytes: this.#rowBytesOf(members),
      on: edge.on,
      filter: edge.filter,
    });
    this.adopt(plan, members);
    return plan;
  }

  spool(plan: Operator): Operator {
    const spool = new Spool(this.cluster, plan);
    this.adopt(spool, this.#membersOf(plan));
    return spool;
  }

  over(inputs: readonly Operator[]): Graph {
    return new Graph(this.cluster, inputs, this.#edges, this.knownMethods);
  }

  #membersOf(plan: Plan): readonly number[] {
    const members = this.#members.get(plan);
    if (!members) throw new Error(`${plan.label} is not made from this graph's inputs`);
    return members;
  }

  /** The last one written, if there are several. */
  #edgeBetween(a: Plan, b: Plan): Edge | undefined {
    const [left, right] = [new Set(this.#membersOf(a)), new Set(this.#membersOf(b))];
    if ([...left].some((member) => right.has(member))) return undefined;
    return this.#edges.findLast(
      ({ between: [x, y] }) => (left.has(x) && right.has(y)) || (left.has(y) && right.has(x)),
    );
  }

  /** As wide as if these inputs were joined in their written order, whatever the order now. */
  #rowBytesOf(members: readonly number[]): number {
    const groups = new Map(members.map((at) => [at, { rowBytes: this.inputs[at]!.rowBytes }]));
    for (const { between, rowBytes } of this.#edges) {
      const [a, b] = between.map((end) => groups.get(end));
      if (!a || !b) continue;
      a.rowBytes = rowBytes ?? Math.max(a.rowBytes, b.rowBytes);
      for (const [member, group] of groups) if (group === b) groups.set(member, a);
    }
    return groups.get(members[0]!)!.rowBytes;
  }

  /** A join inherits the geometric mean of its inputs' errors, and each of its predicates adds its own. */
  #errorOf(members: readonly number[]): number {
    const errorOf = (input: Operator) => (input[ACTUAL_ROWS] > 0 ? input.rows / input[ACTUAL_ROWS] : 1);
    const sorted = members.toSorted((a, b) => a - b);
    const inherited = sorted.reduce(
      (product, at) => product * errorOf(this.inputs[at]!) ** (1 / members.length),
      1,
    );
    const inside = this.#edges.filter(({ between }) => between.every((end) => members.includes(end)));
    return inside.reduce((product, edge) => product * edge.error, inherited);
  }
}
