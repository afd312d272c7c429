import type { AnyOptions, Logger, Plan, PlugIn, Query, QueryEvent, Random } from '@mixload/core';
import type { Observable, SchedulerLike } from 'rxjs';
import type { ClassView, ClusterView, NodeView, OperatorView, StageView, Waiting } from './views.js';

export interface AdmissionPolicy {
  /**
   * The query to start, or undefined for none. While any query waits, it is asked after each arrival, each
   * end of a query, each load report and each `wake`, and then again until it says none.
   */
  next(waiting: Waiting, cluster: ClusterView): Query | undefined;
  /** Why one query waits, once `next` has said none. Left out, all wait for the reason last given to `explain`. */
  whyWaiting?(query: Query): string;
}

export interface TreePolicy {
  /** True if it runs one stage at a time, in the order that holds least, so that grants can be sized for that. */
  readonly isSerial?: boolean;
  /** Asked once, at admission. Answers the plan to run, which must give the same rows. */
  plan?(query: Query, cluster: ClusterView): Plan;
  /**
   * Which of the ready stages start now. Asked at admission and as each of the query's stages ends. While it
   * holds all of them back, it is also asked when any other query's stage ends, on each load report and on `wake`.
   */
  start(ready: StageView[], query: Query, cluster: ClusterView): readonly StageView[];
}

/** A grant that bends to the nodes which the operator gets, where a plain number would raise its degree. */
export interface FlexibleGrant {
  /** The most to give, over all instances. */
  readonly bytes: number;
  /** The memory on a node that grants must leave alone. The operator waits until that much would stay free. */
  readonly spareBytes: (node: NodeView) => number;
  /** The part of the rest, from 0 to 1, that an instance may take. It always gets its minimum. */
  readonly share: number;
  /** A larger part that it takes at this degree, as far as that is free already. */
  readonly mostShare?: (degree: number) => number;
}

export interface MemoryPolicy {
  /**
   * Bytes over all instances, from `operator.minBytes` to `operator.maxBytes`, or undefined to wait. Asked as
   * the operator's first stage starts, and while it waits, whenever memory is freed, a query ends, load is reported or on `wake`.
   */
  grant(operator: OperatorView, cluster: ClusterView): number | FlexibleGrant | undefined;
}

export interface ParallelismPolicy {
  /** From 1 to the number of nodes. Asked after the grant, for each operator that can run anywhere. */
  degree(operator: OperatorView, cluster: ClusterView): number;
  /** The cores that a stage may use on each of its nodes. Asked as it starts. One, if left out. */
  workers?(stage: StageView, cluster: ClusterView): number;
}

export interface AssignmentPolicy {
  /** The only nodes that it would take, so that the operator waits for those. All of them, if left out. */
  eligible?(count: number, operator: OperatorView, cluster: ClusterView): readonly NodeView[];
  /** `count` of the candidates, which are the eligible nodes that have room now, in order of id. */
  choose(
    count: number,
    candidates: NodeView[],
    operator: OperatorView,
    cluster: ClusterView,
  ): readonly NodeView[];
}

export interface Policies {
  admission: AdmissionPolicy;
  tree: TreePolicy;
  memory: MemoryPolicy;
  parallelism: ParallelismPolicy;
  assignment: AssignmentPolicy;
}

export type PolicyKind = keyof Policies;

export interface PolicyContext<Options> {
  readonly options: Options;
  /** A stream of this policy's own. */
  readonly random: Random;
  /** Counts milliseconds, as all RxJS schedulers do. */
  readonly clock: SchedulerLike;
  readonly events$: Observable<QueryEvent>;
  readonly logger: Logger;
  /** All the manager's classes, by name. */
  readonly classes: ReadonlyMap<string, ClassView>;
  /**
   * State for policies that work together. Within one manager, all who pass the same function get what its first
   * call returned.
   */
  readonly shared: <State>(create: (context: PolicyContext<unknown>) => State) => State;
  /** Gives the reason for the answer that the policy is about to return. */
  readonly explain: (reason: string) => void;
  /** Ends a query that waits for admission. */
  readonly reject: (query: Query, reason?: string) => void;
  /** Gives a running stage another number of workers on each node. */
  readonly resize: (stage: StageView, workers: number) => void;
  /**
   * Changes a running operator's grant, as far as its range and the free memory allow. Returns what it holds
   * afterwards. An operator whose plan does not follow its grant keeps what it has.
   *
   * With `maySuspend`, an operator whose plan can be suspended is held to `bytes` even below its minimum, and may
   * stand still until the next `regrant`, which the policy owes it. The minimum stays reserved for it meanwhile.
   */
  readonly regrant: (
    operator: OperatorView,
    bytes: number,
    options?: { readonly maySuspend?: boolean },
  ) => number;
  /** Has the manager ask again about all that waits, now or after a time. */
  readonly wake: (afterSeconds?: number) => void;
}

export interface PolicyDefinition<
  Kind extends PolicyKind = PolicyKind,
  Options = AnyOptions,
> extends PlugIn<Options> {
  readonly kind: Kind;
  /** The only policies of other kinds that it works with, by name. */
  readonly requires?: { readonly [Other in PolicyKind]?: readonly string[] };
  /** Called once for each run, so state belongs inside it. */
  create(context: PolicyContext<Options>): Policies[Kind];
}

/**
 * Gives a policy its types, and returns it unchanged.
 *
 * @example
 * export default definePolicy({
 *   kind: 'memory',
 *   name: 'half',
 *   create: () => ({ grant: ({ minBytes, maxBytes }) => Math.max(minBytes, maxBytes / 2) }),
 * });
 */
export function definePolicy<Kind extends PolicyKind, Options = AnyOptions>(
  definition: PolicyDefinition<Kind, Options>,
): PolicyDefinition<Kind, Options> {
  return definition;
}
