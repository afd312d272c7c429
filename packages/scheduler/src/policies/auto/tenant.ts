import { sumOf, type Plan, type Query } from '@mixload/core';
import { workSeconds } from '../../estimate.js';
import { opaquePlan } from '../../governor/opaque-plan.js';
import type { ClassView, ClusterView, Goal } from '../../views.js';
import { LimitWatch } from './limit-watch.js';
import { Measures, type Outlook } from './measures.js';
import { remembered } from './remembered.js';
import { Shortlist } from './shortlist.js';
import { Speeds } from './speeds.js';
import { Traffic } from './traffic.js';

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

const SAMPLES = 12;
const GUESSED_SECONDS = 0.03;

/** All that `auto` knows of one class, or of some like ones, and what it has chosen for it. */
export class Tenant {
  readonly classNames: string[] = [];
  readonly traffic = new Traffic();
  readonly measures = new Measures();
  readonly speeds = new Speeds();
  readonly shortlist = new Shortlist();
  readonly watches: readonly LimitWatch[];
  readonly priority: number;
  setting: Setting = { limit: 1, takesTurns: true, workers: 1, spread: 1, shape: 'as-written' };
  outlook: Outlook | undefined;
  /** Typical queries. The array is replaced when they change. */
  samples: readonly Query[] = [];
  /** The classes that had turned over before this one last came. */
  elders: readonly Tenant[] = [];
  /** Of the query that ended last. */
  lastRun = { fromSeconds: 0, untilSeconds: 0 };
  readonly #estimates = new WeakMap<Plan, number>();
  #latest: Query[] = [];
  #arrivals = 0;
  #sampledArrivals = 0;

  constructor(
    readonly name: string,
    { priority, goal = {} }: ClassView,
  ) {
    this.priority = priority;
    this.watches = (Object.entries(goal) as [keyof Goal, number][]).map((limit) => new LimitWatch(...limit));
  }

  get hasGoal(): boolean {
    return this.watches.length > 0;
  }

  /** Whether it has a goal, and its queries neither scan nor hold memory. */
  get isLight(): boolean {
    return this.hasGoal && !this.needsMemory && !this.has(({ kind }) => kind === 'scan');
  }

  get needsMemory(): boolean {
    return this.has((plan) => plan.memory !== undefined);
  }

  /** Whether any operator of its typical queries is so. */
  has(isSo: (operator: Plan) => unknown): boolean {
    return this.samples.some(({ plan }) => operatorsOf(plan).some(isSo));
  }

  /** Whether it gives way to the other's goal. */
  yieldsTo(other: Tenant): boolean {
    return other.hasGoal && (!this.hasGoal || this.priority < other.priority);
  }

  /** How long one query is expected to run; 0 until that is known. */
  get runSeconds(): number {
    return this.outlook ? this.outlook.running / this.outlook.perSecond || 0 : 0;
  }

  /** Its estimate, as corrected by what the class's queries have taken. */
  workSecondsOf({ plan }: Query): number {
    return remembered(this.#estimates, plan, () => workSeconds(plan)) * this.measures.corrections.cpu;
  }

  runningIn(cluster: ClusterView): number {
    return sumOf(this.classNames, (name) => cluster.runningCount(name));
  }

  arrive(query: Query): void {
    this.traffic.arrive(query.submittedSeconds);
    this.#latest[this.#arrivals++ % SAMPLES] = query;
    // Working out costs anew is dear, so samples are renewed ever more seldom.
    if (this.#arrivals < 2 * this.#sampledArrivals && this.#arrivals < this.#sampledArrivals + 20_000) return;
    this.#sampledArrivals = this.#arrivals;
    const isSame = this.#latest.every(({ plan }) => plan === query.plan);
    if (!isSame) this.samples = this.#latest.map(withSomeWork);
    else if (this.samples.length !== 1 || this.samples[0]!.plan !== query.plan)
      this.samples = [withSomeWork(query)];
  }
}

/** A live job that comes with no estimate gets a guess, which the measures then correct. */
function withSomeWork(query: Query): Query {
  const { plan } = query;
  if (plan.kind !== 'work' || typeof plan.site === 'string' || workSeconds(plan) > 0) return query;
  const estimate = { cpuSeconds: GUESSED_SECONDS, memory: plan.memory?.([], 1), workers: plan.workers };
  return { ...query, plan: opaquePlan(estimate) };
}

export const operatorsOf = (plan: Plan): Plan[] => [plan, ...plan.inputs.flatMap(operatorsOf)];
