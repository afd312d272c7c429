import { sumOf, type Plan, type Query } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';
import { firstFrom } from '../first-from.js';
import type { FlexibleGrant } from '../policy.js';
import type { ClusterView, NodeView } from '../views.js';
import type { QueryPolicies } from './classes.js';
import { bytesOf, type Grant } from './fit.js';
import type { Operator } from './operator.js';
import { Stage } from './stage.js';

// Each of these asks a policy one question, and returns its answer only if that keeps the rules.

export function askPlan({ tree }: QueryPolicies, query: Query, cluster: ClusterView): Plan {
  if (!tree.hasOptional) return query.plan;
  const answer = tree.ask(query, (policy) => policy.plan!(query, cluster)) as Partial<Plan> | undefined;
  if (typeof answer?.demand !== 'function') throw tree.badAnswer(query, answer, 'a plan');
  const leavesOf = (plan: Plan): number => (plan.inputs.length === 0 ? 1 : sumOf(plan.inputs, leavesOf));
  const [got, expected] = [leavesOf(answer as Plan), leavesOf(query.plan)];
  if (got !== expected)
    throw tree.error(query, `its plan has ${got} leaves; expected the query's ${expected}`);
  return answer as Plan;
}

export function askStart(
  { tree }: QueryPolicies,
  ready: readonly Stage[],
  query: Query,
  cluster: ClusterView,
): readonly Stage[] {
  const answer = tree.ask(query, (policy) => policy.start(ready.slice(), query, cluster));
  if (!Array.isArray(answer)) throw tree.badAnswer(query, answer, 'a list of ready stages');
  for (let at = 0; at < answer.length; at++) {
    const stage: unknown = answer[at];
    if (!(stage instanceof Stage)) throw tree.error(query, `it started ${describeValue(stage)}, not a stage`);
    const fault = !ready.includes(stage) ? whyNotReady(stage) : answer.indexOf(stage) < at && ' twice';
    if (fault) throw tree.error(query, `it started stage ${stage.id} (${stage.label})${fault}`);
  }
  return answer as Stage[];
}

function whyNotReady({ state, after, follows }: Stage): string {
  const pending = [...after, follows].find((stage) => stage && stage.state !== 'ended');
  if (state === 'unstarted' && pending) return ` before stage ${pending.id} (${pending.label}) had ended`;
  return state === 'unstarted' ? ' of another query' : ' again';
}

export const MAX_WORKERS = 4096;
export const isWorkerCount = (value: unknown): value is number =>
  Number.isInteger(value) && (value as number) >= 1 && (value as number) <= MAX_WORKERS;

export function askWorkers({ parallelism }: QueryPolicies, stage: Stage, cluster: ClusterView): number {
  if (!parallelism.hasOptional) return stage.workers;
  const { query } = stage.pipeline[0]!;
  const answer = parallelism.ask(query, (policy) => policy.workers!(stage, cluster));
  if (isWorkerCount(answer)) return answer;
  throw parallelism.badAnswer(query, answer, `a whole number of workers from 1 to ${MAX_WORKERS}`);
}

export function askGrant(
  { memory }: QueryPolicies,
  operator: Operator,
  cluster: ClusterView,
): Grant | undefined {
  const { query, minBytes, maxBytes } = operator;
  const answer = memory.ask(query, (policy) => policy.grant(operator, cluster)) as Grant | null | undefined;
  if (answer === undefined) return undefined;
  const bytes: unknown = answer === null ? answer : bytesOf(answer);
  if (typeof bytes !== 'number' || !(bytes >= minBytes && bytes <= maxBytes)) {
    const expected = `${minBytes} to ${maxBytes} bytes for ${operator.plan.label}, or undefined to wait`;
    throw memory.badAnswer(query, bytes ?? answer, expected);
  }
  if (typeof answer === 'number') return answer;
  const { share, mostShare, spareBytes } = answer as FlexibleGrant;
  if (!(share >= 0 && share <= 1)) throw memory.badAnswer(query, share, 'a share from 0 to 1');
  const reason = memory.reason;
  const spare = memory.ask(query, () => cluster.nodes.map((node) => spareBytes(node))) as number[];
  const wrong = spare.findIndex((bytes) => !(typeof bytes === 'number' && bytes >= 0));
  if (wrong >= 0) throw memory.badAnswer(query, spare[wrong], 'spare bytes of 0 or more');
  memory.reason = reason;
  const checkedMost = (degree: number) => {
    const most = mostShare ? memory.ask(query, () => mostShare(degree)) : share;
    memory.reason = reason;
    if (typeof most === 'number' && most >= 0 && most <= 1) return most;
    throw memory.badAnswer(query, most, 'a share from 0 to 1');
  };
  return { bytes, share, mostShare: checkedMost, spareBytes: (node) => spare[node.id]! };
}

export function askDegree({ parallelism }: QueryPolicies, operator: Operator, cluster: ClusterView): number {
  const answer = parallelism.ask(operator.query, (policy) => policy.degree(operator, cluster));
  const most = cluster.nodes.length;
  if (typeof answer === 'number' && Number.isInteger(answer) && answer >= 1 && answer <= most) return answer;
  throw parallelism.badAnswer(operator.query, answer, `a whole number from 1 to ${most}`);
}

/** The part of `pool` that the policy would take; all of it if the policy would take none. */
export function askEligible(
  policies: QueryPolicies,
  count: number,
  pool: readonly NodeView[],
  operator: Operator,
  cluster: ClusterView,
): readonly NodeView[] {
  const { assignment } = policies;
  if (!assignment.hasOptional) return pool;
  const answer = assignment.ask(operator.query, (policy) => policy.eligible!(count, operator, cluster));
  const eligible = new Set(idsOf(policies, operator.query, answer, cluster.nodes));
  const left = pool.filter((node) => eligible.has(node.id));
  return left.length > 0 ? left : pool;
}

export function askChoose(
  policies: QueryPolicies,
  count: number,
  candidates: readonly NodeView[],
  operator: Operator,
  cluster: ClusterView,
): number[] {
  const { assignment } = policies;
  const { query } = operator;
  const answer = assignment.ask(query, (policy) =>
    policy.choose(count, candidates.slice(), operator, cluster),
  );
  const ids = idsOf(policies, query, answer, candidates);
  if (ids.length !== count) throw assignment.error(query, `it chose ${ids.length} nodes; expected ${count}`);
  return ids;
}

/** `nodes` is in order of id. */
const isAmong = (node: NodeView | undefined, nodes: readonly NodeView[]) =>
  node?.id !== undefined && nodes[firstFrom(nodes, node.id)] === node;

function idsOf({ assignment }: QueryPolicies, query: Query, answer: unknown, allowed: readonly NodeView[]) {
  if (!Array.isArray(answer)) throw assignment.badAnswer(query, answer, 'a list of nodes');
  const nodes = answer as NodeView[];
  if (nodes.length === 1 && isAmong(nodes[0], allowed)) return [nodes[0]!.id];
  const seen = new Set<NodeView>();
  return Array.from(nodes, (node) => {
    if (isAmong(node, allowed) && !seen.has(node) && seen.add(node)) return node.id;
    const id = (node as Partial<NodeView> | undefined)?.id;
    if (id === undefined) throw assignment.error(query, `it chose ${describeValue(node)}, not a node`);
    const fault = seen.has(node) ? ' twice' : ', which is not one of the candidates that it was given';
    throw assignment.error(query, `it chose node ${id}${fault}`);
  });
}
