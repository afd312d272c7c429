import { InputError, unknownName, type ClusterSpec } from '@mixload/core';
import { within } from '@mixload/core/internal';
import type { Split } from '../keys/key-table.js';
import { ACTUAL_ROWS, KEYS, type Operator } from '../operator.js';
import { spatialHash, spatialJoin } from '../spatial/spatial-hash.js';
import { IndexJoin } from './index/index-join.js';
import { Graph, type Edge, type Unit } from './join-graph.js';
import { Join } from './join.js';
import type { MethodChoice } from './method.js';
import { GENERAL_METHODS, resolveMethod } from './methods.js';
import { ResultSizes } from './result-size.js';

/** A predicate between two inputs, by their positions. */
export interface Predicate {
  readonly between: readonly [number, number];
  /** The rows that joining just these two gives, for each row of the second. 1 by default. */
  readonly fanout?: number;
  /** In place of `fanout`: the share of all pairs of rows that match. */
  readonly selectivity?: number;
}

export interface JoinOptions {
  /** `hybrid-hash` by default. */
  readonly method?: MethodChoice;
  /** Which inputs match which: each the next (the default), each the first, or as listed. */
  readonly graph?: 'chain' | 'star' | readonly Predicate[];
  /** Result rows for each probe row of a chain, or each centre row of a star: one for all joins, or one for each. */
  readonly fanout?: number | readonly number[];
  /** For two inputs: the result's rows, in place of `fanout`, and the rows that policies expect, in place of `error`. */
  readonly rows?: number;
  readonly plannedRows?: number;
  /** For two inputs that are joins: the relation in each that the predicate is about. By default those nearest each other. */
  readonly matches?: readonly [string, string];
  /** With `false`, it and its inputs stay as they are in any tree, as an outer join must. */
  readonly reorder?: boolean;
  /** A result row's. By default the wider input's. */
  readonly rowBytes?: number;
  /** The join key, by the name of an index. An input that is placed by it keeps its fragments whole. */
  readonly on?: string;
  /** Whether its build gives a bit filter to whatever feeds its probe: `true` for an exact one, or each instance's bytes. */
  readonly filter?: boolean | number;
  /** How stated keys are sent to instances and partitions. By `hash`, unless by equal ranges. */
  readonly split?: Split;
  /** Gives each predicate's estimated selectivity over its true one. */
  readonly error?: () => number;
}

/**
 * Joins two or more inputs, left-deep: the first builds and the second probes, and then the result builds.
 * Inputs that are joins become part of one graph with it, so that a tree policy can reshape the whole.
 */
export function join(cluster: ClusterSpec, inputs: readonly Operator[], options: JoinOptions = {}): Operator {
  const { graph: form = 'chain', rowBytes, on, filter = false, split = 'hash', error = () => 1 } = options;
  if (inputs.length < 2) throw new InputError('a join needs two inputs or more');
  const forTwo = (['rows', 'plannedRows', 'matches', 'reorder'] as const).find(
    (key) => options[key] !== undefined,
  );
  if (forTwo && (inputs.length > 2 || form !== 'chain'))
    throw new InputError('it is only for a join of two inputs, with no "graph"', [forTwo]);
  if (options.plannedRows !== undefined) {
    const withError = (factor: number) =>
      join(cluster, inputs, { ...options, plannedRows: undefined, error: () => factor });
    const { rows } = withError(1);
    return withError(rows > 0 ? options.plannedRows / rows : 1);
  }
  const method = within(['method'], () =>
    resolveMethod(options.method ?? cluster.joinMethod ?? GENERAL_METHODS[0]),
  );
  if (method.definition === spatialHash) return spatialJoin(cluster, inputs, method.options, options);
  const { name, takesMany } = method.definition;
  const isOneOperator = takesMany === true && inputs.length > 2;
  const isFixed = isOneOperator || options.reorder === false;
  if (filter && isOneOperator)
    throw new InputError(`${name} has no single build to make a filter from`, ['filter']);
  const keys = new Set(inputs.flatMap((input) => Object.keys(input.fragmentsOf?.indexes ?? {})));
  if (on !== undefined && !keys.has(on))
    throw new InputError(unknownName('index of a scanned input', on, [...keys]), ['on']);

  const { leaves, edges, members, units } = flatten(inputs, !isFixed);
  for (const { between, fanout = 1, selectivity } of predicatesOf(inputs, options)) {
    const [first, second] = between;
    const left = form === 'chain' ? members.slice(0, second).flat() : members[first]!;
    const sizes = new ResultSizes(leaves, edges);
    const leftRows = sizes.rowsOf(left);
    // An input that is a join counts with its rows before rounding.
    const perRow = options.rows === undefined ? fanout : options.rows / sizes.rowsOf(members[second]!);
    const ends = [
      endOf(members[first]!.toReversed(), leaves, options.matches, 0),
      endOf(members[second]!, leaves, options.matches, 1),
    ] as const;
    const isByKeys = options.rows === undefined && ends.every((end) => leaves[end]![KEYS]());
    const isEmpty = leftRows === 0 || between.some((end) => inputs[end]![ACTUAL_ROWS] === 0);
    edges.push({
      between: ends,
      selectivity: isByKeys ? undefined : isEmpty ? 0 : (selectivity ?? perRow / leftRows),
      error: error(),
      cluster,
      method,
      rowBytes,
      on,
      filterBits: filter === true ? Infinity : 8 * Number(filter),
      split,
    });
  }
  const graph = new Graph(cluster, leaves, edges, units);
  inputs.forEach((input, at) => graph.adopt(input, members[at]!));

  const rest = [...inputs];
  let plan = rest.splice(form === 'star' ? 1 : 0, 1)[0]!;
  while (rest.length > 0) {
    const next = rest.findIndex((input) => graph.connects(plan, input));
    if (next < 0) {
      const apart = rest.map((input) => input.subject).join(', ');
      throw new InputError(`it is not connected: no predicate joins ${apart} to ${plan.subject}`, ['graph']);
    }
    plan = graph.join(plan, rest.splice(next, 1)[0]!);
  }
  if (isFixed) plan = graph.joinAll();
  if (plan[ACTUAL_ROWS] > Number.MAX_SAFE_INTEGER)
    throw new InputError('it gives too many rows to count', ['fanout']);
  return plan;
}

/** The inputs of one graph for them all, the edges that they bring, and each one's members in it. */
function flatten(inputs: readonly Operator[], opensJoins: boolean) {
  const leaves: Operator[] = [];
  const edges: Edge[] = [];
  const units: Unit[] = [];
  const members = inputs.map((input) => {
    const graph = input instanceof Join ? input.graph : input instanceof IndexJoin && input.sizedBy;
    const parts = opensJoins && graph ? Graph.partsOf(graph) : { leaves: [input], edges: [] };
    const first = leaves.length;
    const own = parts.leaves.map((leaf) => leaves.push(leaf) - 1);
    for (const edge of parts.edges) {
      edges.push({ ...edge, between: [first + edge.between[0], first + edge.between[1]] });
    }
    if (input instanceof Join && 'units' in parts)
      units.push(
        ...parts.units.map(({ plan, members }) => ({ plan, members: members.map((at) => first + at) })),
      );
    else units.push({ plan: input, members: own });
    return own;
  });
  return { leaves, edges, members, units };
}

const scans = (plan: Operator, name: string): boolean =>
  plan.fragmentsOf?.name === name || plan.inputs.some((input) => scans(input, name));

/** The first of an input's members, or the first that reads the relation which `matches` names. */
function endOf(
  members: readonly number[],
  leaves: readonly Operator[],
  matches: JoinOptions['matches'],
  side: 0 | 1,
) {
  const end = members.find((at) => !matches || scans(leaves[at]!, matches[side]));
  if (end === undefined)
    throw new InputError(`input ${side} does not scan ${matches![side]}`, ['matches', side]);
  return end;
}

function predicatesOf(
  inputs: readonly Operator[],
  { graph = 'chain', fanout, rows }: JoinOptions,
): readonly Predicate[] {
  const count = inputs.length;
  if (rows !== undefined && fanout !== undefined)
    throw new InputError('give "rows" or "fanout", not both', ['rows']);
  if (typeof graph !== 'string') {
    if (fanout !== undefined) throw new InputError('with a list of predicates, each has its own', ['fanout']);
    const both = graph.findIndex((each) => each.fanout !== undefined && each.selectivity !== undefined);
    if (both >= 0) throw new InputError('give "fanout" or "selectivity", not both', ['graph', both]);
    const wrong = graph.findIndex(
      ({ between: [a, b] }) => a === b || Math.min(a, b) < 0 || Math.max(a, b) >= count,
    );
    if (wrong < 0) return graph;
    throw new InputError(`expected two different inputs, from 0 to ${count - 1}`, [
      'graph',
      wrong,
      'between',
    ]);
  }
  if (typeof fanout === 'object' && fanout.length !== count - 1) {
    throw new InputError(
      `got ${fanout.length} values; expected one, or one for each of the ${count - 1} joins`,
      ['fanout'],
    );
  }
  return Array.from({ length: count - 1 }, (_, at) => ({
    between: graph === 'chain' ? [at, at + 1] : [at + 1, 0],
    fanout: typeof fanout === 'object' ? fanout[at] : fanout,
  }));
}
