import { Random, read, type ClusterSpec, type KeyCounts } from '@mixload/core';
import { findNamed, within } from '@mixload/core/internal';
import { ACTUAL_ROWS, type Operator } from '../operator.js';
import { Scan } from '../scan.js';
import { FinalAggregate } from './final-aggregate.js';
import { Grouping } from './grouping.js';
import { groupingOf, type AggregateSpec } from './hash-aggregate.js';
import { likelyDegree, PartialAggregate } from './partial-aggregate.js';
import { anyRows, firstRows, GROUPS_PER_NODE, sampleOf, sampleRowsFor } from './sample.js';
import { SampledScan } from './sampled-scan.js';
import { SampledStream } from './sampled-stream.js';
import { TreeAggregate } from './tree-aggregate.js';

interface AggregateMethod {
  readonly about: string;
  plan(cluster: ClusterSpec, input: Operator, spec: AggregateSpec, random: Random): Operator;
}

/** One node has nothing to gain from partial results. */
const partials = (cluster: ClusterSpec, input: Operator, spec: AggregateSpec) =>
  cluster.nodes.length > 1 ? new PartialAggregate(cluster, input, spec) : input;

const repartition = (cluster: ClusterSpec, input: Operator, spec: AggregateSpec) =>
  new FinalAggregate(cluster, input, spec, spec.isScalar ? 'one-node' : 'any-nodes');

const twoPhase = (cluster: ClusterSpec, input: Operator, spec: AggregateSpec) =>
  repartition(cluster, partials(cluster, input, spec), spec);

const central = (cluster: ClusterSpec, input: Operator, spec: AggregateSpec) =>
  new FinalAggregate(cluster, partials(cluster, input, spec), spec, 'one-node');

/** The rows are drawn now, since the choice shapes the plan. The query pays for reading them as it runs. */
function sampled(cluster: ClusterSpec, input: Operator, spec: AggregateSpec, random: Random): Operator {
  const nodes = cluster.nodes.length;
  if (nodes === 1 || spec.isScalar) return twoPhase(cluster, input, spec);
  const all = groupingOf(spec, input[ACTUAL_ROWS]);
  const threshold = GROUPS_PER_NODE * nodes;
  const count = sampleRowsFor(threshold);
  const isStored = input instanceof Scan && input.copy !== undefined && all.rows === input.fragmentsOf.rows;
  const rows = isStored
    ? anyRows(all, count, random)
    : firstRows(all, Math.min(count, Math.ceil(all.rows / likelyDegree(input, nodes))), random);
  const sample = sampleOf(all, rows, threshold);
  const source = isStored
    ? new SampledScan(cluster, input, sample, spec.rowBytes)
    : new SampledStream(cluster, input, sample);
  return (sample.repartitions ? repartition : twoPhase)(cluster, source, spec);
}

const METHODS: Readonly<Record<string, AggregateMethod>> = {
  'two-phase': { about: 'Partial results where the rows are, hashed by group and merged.', plan: twoPhase },
  central: { about: 'Partial results where the rows are, merged on one node.', plan: central },
  tree: {
    about: 'Partial results where the rows are, sorted and merged up a binary tree.',
    plan: (cluster, input, spec) =>
      cluster.nodes.length > 1 ? new TreeAggregate(cluster, input, spec) : central(cluster, input, spec),
  },
  repartition: { about: 'The rows themselves are hashed by group, and aggregated once.', plan: repartition },
  sampled: { about: 'Two-phase if a sample shows few groups, and otherwise repartition.', plan: sampled },
};

export const builtInAggregateMethods: Readonly<Record<string, { readonly about: string }>> = METHODS;

type GroupCounts = (rows: number) => KeyCounts;

export interface AggregateOptions {
  /**
   * So many equal groups, and never more than the rows. 1 by default, which is a scalar aggregate. Or what says how
   * many of the input's rows each group has.
   */
  readonly groups?: number | GroupCounts;
  /** `two-phase` by default. */
  readonly method?: string;
  /** Of a partial or final result. By default the input's. */
  readonly rowBytes?: number;
  /** Draws the sample. */
  readonly random?: Random;
}

/** Counting takes time for each group, and a class's queries mostly have the same number of rows. */
const lastShapes = new WeakMap<GroupCounts, Grouping>();

function shapeOf(counts: GroupCounts, rows: number): Grouping {
  if (lastShapes.get(counts)?.rows !== rows) lastShapes.set(counts, Grouping.of(counts(rows)));
  return lastShapes.get(counts)!;
}

/** Gives one row for each group, by hashing. */
export function aggregate(cluster: ClusterSpec, input: Operator, options: AggregateOptions = {}): Operator {
  const { groups = 1, method = 'two-phase', rowBytes = input.rowBytes, random = new Random(1) } = options;
  const spec = within(['groups'], (): AggregateSpec => {
    if (typeof groups !== 'function')
      return { groups: read.count(groups, 1), shape: undefined, isScalar: groups === 1, rowBytes };
    const shape = shapeOf(groups, input[ACTUAL_ROWS]);
    return { groups: shape.groups, shape, isScalar: false, rowBytes };
  });
  const chosen = within(['method'], () => findNamed('aggregate method', method, METHODS));
  return chosen.plan(cluster, input, spec, random);
}
