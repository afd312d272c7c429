import { sumOf, type Plan, type Query } from '@mixload/core';
import { workSeconds } from '../../estimate.js';
import type { ClassView, ClusterView, Goal } from '../../views.js';
import { LimitWatch } from './limit-watch.js';
import { Measures, type Outlook } from './measures.js';
import { Misestimate } from './misestimate.js';
import { remembered } from './remembered.js';
import { Sampler, type Sample } from './sampler.js';
import { Shortlist } from './shortlist.js';
import { Speeds } from './speeds.js';
import { Traffic, type Source } from './traffic.js';

/** What is chosen for a class. */
export interface Setting {
  /** How many run at once. Below 1, the share of the time for which one does. */
  readonly limit: number;
  /** Whether a query waits until its tables fit, where it would otherwise share the memory and spill. */
  readonly takesTurns: boolean;
  readonly workers: number;
  /** Times the degree that just keeps up with an operator's inputs. */
  readonly spread: number;
  /** The name of a tree policy. */
  readonly shape: string;
}

/** Arrivals within a goal's limit would hardly be this many standard deviations above their mean. */
const BACKLOG_DEVIATIONS = 5;

/** All that `auto` knows of one class, or of some like ones, and what it has chosen for it. */
export class Tenant {
  readonly classNames: string[] = [];
  readonly traffic = new Traffic();
  readonly misestimate = new Misestimate();
  measures = new Measures();
  readonly speeds = new Speeds();
  readonly shortlist = new Shortlist();
  readonly watches: readonly LimitWatch[];
  readonly priority: number;
  setting: Setting = { limit: 1, takesTurns: true, workers: 1, spread: 1, shape: 'as-written' };
  outlook: Outlook | undefined;
  /** Those that need memory, and that `auto` has admitted but that have no stage started. */
  readonly unstarted = new Set<Query>();
  /** The classes that had turned over before this one last came. */
  elders: readonly Tenant[] = [];
  /** Of the query that ended last. */
  lastRun = { fromSeconds: 0, untilSeconds: 0 };
  readonly #estimates = new WeakMap<Plan, { seconds: number; bytes: number }>();
  readonly #sampler = new Sampler();

  constructor(
    readonly name: string,
    { priority, goal = {} }: ClassView,
  ) {
    this.priority = priority;
    this.watches = (Object.entries(goal) as [keyof Goal, number][]).map((limit) => new LimitWatch(...limit));
  }

  get samples(): readonly Sample[] {
    return this.#sampler.samples;
  }

  get hasGoal(): boolean {
    return this.watches.length > 0;
  }

  /** Whether it has a goal, and its queries neither scan nor hold memory. */
  get isLight(): boolean {
    return this.hasGoal && !this.needsMemory && !this.has(({ kind }) => kind === 'scan');
  }

  /** Whether its estimates have been held against anything. */
  get isTried(): boolean {
    return this.misestimate.isKnown || this.traffic.ended > 0;
  }

  get hasIndexes(): boolean {
    return this.has(({ workingSet }) => workingSet);
  }

  get needsMemory(): boolean {
    return this.has((plan) => plan.memory !== undefined);
  }

  /** Whether any operator of its typical queries is so. */
  has(isSo: (operator: Plan) => unknown): boolean {
    return this.samples.some(({ query }) => operatorsOf(query.plan).some(isSo));
  }

  /** Whether it gives way to the other's goal. */
  yieldsTo(other: Tenant): boolean {
    return other.hasGoal && (!this.hasGoal || this.priority < other.priority);
  }

  /** Its estimate, as corrected by what the class's queries have taken. */
  workSecondsOf(query: Query): number {
    return this.#estimateOf(query).seconds * this.measures.corrections.cpu;
  }

  /** All that its operators can use. */
  bytesOf(query: Query): number {
    return this.#estimateOf(query).bytes;
  }

  /** Its estimate over that of the mean query; 1 if it has none. */
  sizeOf(query: Query): number {
    return this.#estimateOf(query).seconds / this.#sampler.workSeconds || 1;
  }

  /** A backlog far beyond what its goal allows for is a crowd to be cleared, whatever the rate of arrivals. */
  sourceAt(nowSeconds: number): Source {
    const { present } = this.traffic;
    const source = this.traffic.sourceAt(nowSeconds);
    if (!this.hasGoal || source.terminals < Infinity) return source;
    const allowed = source.perSecond * Math.min(...this.watches.map(({ seconds }) => seconds));
    const isBacklog = present > allowed + BACKLOG_DEVIATIONS * Math.sqrt(1 + allowed);
    return isBacklog ? { ...source, terminals: present, thinkSeconds: 0 } : source;
  }

  runningIn(cluster: ClusterView): number {
    return sumOf(this.classNames, (name) => cluster.runningCount(name));
  }

  queriesIn(cluster: ClusterView): Query[] {
    if (this.runningIn(cluster) === 0) return [];
    return cluster.running.filter(({ className }) => this.classNames.includes(className));
  }

  arrive(query: Query): void {
    this.traffic.arrive(query.submittedSeconds);
    this.#sampler.add(query, this.#estimateOf(query).seconds);
  }

  #estimateOf({ plan }: Query) {
    return remembered(this.#estimates, plan, () => ({
      seconds: workSeconds(plan),
      bytes: sumOf(operatorsOf(plan), maxBytesOf),
    }));
  }
}

export const operatorsOf = (plan: Plan): Plan[] => [plan, ...plan.inputs.flatMap(operatorsOf)];

function maxBytesOf(plan: Plan): number {
  const inputRows = plan.inputs.map(({ rows }) => rows);
  return plan.memory?.(inputRows, 1).maxBytes ?? 0;
}
