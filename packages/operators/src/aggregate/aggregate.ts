import { findNamed, read, within, type ClusterSpec } from '@mixload/core';
import type { Operator } from '../operator.js';
import { FinalAggregate } from './final-aggregate.js';
import type { AggregateSpec } from './hash-aggregate.js';
import { PartialAggregate } from './partial-aggregate.js';

interface AggregateMethod {
  readonly about: string;
  plan(cluster: ClusterSpec, input: Operator, spec: AggregateSpec): Operator;
}

/** One node has nothing to gain from partial results. */
const partials = (cluster: ClusterSpec, input: Operator, spec: AggregateSpec) =>
  cluster.nodes.length > 1 ? new PartialAggregate(cluster, input, spec) : input;

const byGroup = (cluster: ClusterSpec, input: Operator, spec: AggregateSpec) =>
  new FinalAggregate(cluster, input, spec, spec.groups > 1 ? 'any-nodes' : 'one-node');

const METHODS: Readonly<Record<string, AggregateMethod>> = {
  'two-phase': {
    about: 'Partial results where the rows are, hashed by group and merged.',
    plan: (cluster, input, spec) => byGroup(cluster, partials(cluster, input, spec), spec),
  },
  central: {
    about: 'Partial results where the rows are, merged on one node.',
    plan: (cluster, input, spec) =>
      new FinalAggregate(cluster, partials(cluster, input, spec), spec, 'one-node'),
  },
  repartition: { about: 'The rows themselves are hashed by group, and aggregated once.', plan: byGroup },
};

export const aggregateMethods: Readonly<Record<string, { readonly about: string }>> = METHODS;

export interface AggregateOptions {
  /** 1 by default, which is a scalar aggregate. They are equally large, and never more than the rows. */
  readonly groups?: number;
  /** `two-phase` by default. */
  readonly method?: string;
  /** Of a partial or final result. By default the input's. */
  readonly rowBytes?: number;
}

/** Gives one row for each group, by hashing. */
export function aggregate(cluster: ClusterSpec, input: Operator, options: AggregateOptions = {}): Operator {
  const { method = 'two-phase', rowBytes = input.rowBytes } = options;
  const groups = within(['groups'], () => read.count(options.groups ?? 1, 1));
  const chosen = within(['method'], () => findNamed('aggregate method', method, METHODS));
  return chosen.plan(cluster, input, { groups, rowBytes });
}
