import type { ClusterSpec, JoinGraph, KeyCounts, Plan } from '@mixload/core';
import { ACTUAL_ROWS, KEYS, type Operator } from '../operator.js';
import { Spool } from '../spool.js';
import { indexJoin } from './index/index-join.js';
import { Join, type JoinManner } from './join.js';
import { GENERAL_METHODS, resolveMethod } from './methods.js';
import { ResultSizes, type Link } from './result-size.js';
import { scaled } from '../keys/counts.js';

/** A join predicate, with what was said about the join that applies it. */
export interface Edge extends Link, JoinManner {
  /** The estimate of its selectivity, over the truth. */
  readonly error: number;
  readonly rowBytes: number | undefined;
  /** With the costs of that join. */
  readonly cluster: ClusterSpec;
}

/** What a tree policy takes as one input: a member of the graph, or an index join of several, which stays whole. */
export interface Unit {
  readonly plan: Operator;
  readonly members: readonly number[];
}

/** Halves go up, though a product of selectivities may leave them a hair short. */
const rounded = (rows: number) => Math.round(rows * (1 + 1e-14));

/** Inputs and the predicates between them, from which a tree of any shape can be made. */
export class Graph implements JoinGraph {
  readonly inputs: readonly Operator[];
  readonly #leaves: readonly Operator[];
  readonly #edges: readonly Edge[];
  readonly #members = new WeakMap<Plan, readonly number[]>();
  readonly #sizes: ResultSizes;
  readonly #hasRows: boolean;
  readonly methods = GENERAL_METHODS;

  constructor(
    private readonly cluster: ClusterSpec,
    leaves: readonly Operator[],
    edges: readonly Edge[],
    units: readonly Unit[],
  ) {
    [this.#leaves, this.#edges] = [leaves, edges];
    this.inputs = units.map(({ plan }) => plan);
    for (const { plan, members } of units) this.adopt(plan, members);
    this.#sizes = new ResultSizes(leaves, edges);
    this.#hasRows = rounded(this.#sizes.rowsOf([...leaves.keys()])) > 0;
  }

  /** Its members and the true predicates, which are not for policies to see. */
  static partsOf(graph: Graph): { leaves: readonly Operator[]; edges: readonly Edge[]; units: Unit[] } {
    return { leaves: graph.#leaves, edges: graph.#edges, units: graph.#unitsOf(graph.inputs) };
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
    const method = methodName === undefined ? edge.method : resolveMethod(methodName);
    const ends = this.#membersOf(build).includes(edge.between[0]) ? edge.between : edge.between.toReversed();
    const plan = this.#joinOf([build, probe], ends, { ...edge, method }, this);
    this.adopt(plan, [...this.#membersOf(build), ...this.#membersOf(probe)]);
    return plan;
  }

  /** One operator over all the inputs. */
  joinAll(): Operator {
    return this.#joinOf(this.inputs, [...this.inputs.keys()], this.#edges[0]!, undefined);
  }

  spool(plan: Operator): Operator {
    const spool = new Spool(this.cluster, plan);
    this.adopt(spool, this.#membersOf(plan));
    return spool;
  }

  over(inputs: readonly Operator[]): Graph {
    return new Graph(this.cluster, this.#leaves, this.#edges, this.#unitsOf(inputs));
  }

  #unitsOf(plans: readonly Operator[]): Unit[] {
    return plans.map((plan, at) => ({ plan, members: this.#membersOf(this.inputs[at]!) }));
  }

  /** `ends` names, for each input, the member whose key it is joined by. */
  #joinOf(
    inputs: readonly Operator[],
    ends: readonly number[],
    manner: Edge,
    graph: Graph | undefined,
  ): Operator {
    const sizes = this.#sizes;
    const parts = inputs.map((input) => this.#membersOf(input));
    const members = parts.flat();
    const isEmpty = inputs.some((input) => input[ACTUAL_ROWS] === 0);
    // A part of the result may not round to nothing, or the shape of the tree would decide the answer.
    const actualRows = isEmpty ? 0 : Math.max(this.#hasRows ? 1 : 0, rounded(sizes.rowsOf(members)));
    let keys: KeyCounts | undefined;
    const spec = {
      ...manner,
      inputs,
      graph,
      actualRows,
      rows: actualRows * this.#errorOf(members),
      rowBytes: this.#rowBytesOf(members),
      inputKeys: () => ends.map((end, at) => sizes.keysOf(end, parts[at]!)),
      keys: () => {
        const first = members.toSorted((a, b) => a - b).find((member) => this.#leaves[member]![KEYS]());
        return first === undefined ? undefined : (keys ??= scaled(sizes.keysOf(first, members)!, actualRows));
      },
    };
    if (!manner.method.definition.indexedInputs) return new Join(manner.cluster, spec);
    // The input that was written later is the indexed one, even where a star has it build.
    return indexJoin(manner.cluster, spec, ends[0]! > ends[1]!);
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
    const groups = new Map(members.map((at) => [at, { rowBytes: this.#leaves[at]!.rowBytes }]));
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
      (product, at) => product * errorOf(this.#leaves[at]!) ** (1 / members.length),
      1,
    );
    const inside = this.#edges.filter(({ between }) => between.every((end) => members.includes(end)));
    return inside.reduce((product, edge) => product * edge.error, inherited);
  }
}
