import { sumOf } from '@mixload/core';
import type { TreePolicy } from '../../policy.js';
import type { ClusterView } from '../../views.js';
import { bestLimit, type Turn } from './best-limit.js';
import { conditionsIn, heldAt, memberOf, responseOf } from './members.js';
import { grantableBytes, Model, type Member } from './model.js';
import { Prices } from './prices.js';
import { remembered } from './remembered.js';
import type { Conditions } from './tails.js';
import type { Tenant } from './tenant.js';
import type { Source } from './traffic.js';
import { cachesFor, COUNTS, doubtOf, keyOf, mostWorkersOf, variantsOf } from './variants.js';

/** Another setting must promise this much more, in log response. */
const MIN_GAIN = 0.01;
/** The ends after which a class's estimates are taken to be corrected. */
const KNOWN_ENDS = 20;
const QUICK_START = 4;
const DEVIATIONS = 4;
/** Where there are more classes than this, they take turns. */
export const CLASSES_PER_PLAN = 6;
/** A class has a query running for at least the first of these shares of the time, so none starves. */
const DUTIES = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

/** Chooses each class's setting in turn, as the best answer to what the others have. */
export class Planner {
  /** How much memory is kept from grants; see `spareBytesOf`. */
  cache = 1;
  #model: Model | undefined;
  #plans = 0;
  /** Of the active classes, at the last plan. */
  #sources = new Map<Tenant, Source>();
  readonly #conditions = new Map<string, Conditions>();
  readonly #lastPlans = new Map<Tenant, number>();

  constructor(
    private readonly cluster: ClusterView,
    private readonly shapes: ReadonlyMap<string, TreePolicy>,
    /** Whether one class could harm another's goal. */
    private readonly isCautious: boolean,
  ) {}

  /** Of a class's typical query. */
  claimOf(tenant: Tenant) {
    const { need, workSeconds } = this.#model!.shaped(tenant, tenant.setting);
    return { ...need, workSeconds: workSeconds * tenant.measures.corrections.cpu };
  }

  /** `active` are the classes with queries. */
  plan(active: readonly Tenant[], nowSeconds: number): void {
    if (!this.#model?.covers(active)) this.#model = new Model(this.cluster, this.shapes, active);
    this.#sources = new Map(active.map((tenant) => [tenant, tenant.sourceAt(nowSeconds)]));
    this.#conditions.clear();
    const prices = new Prices(this.#sources, nowSeconds);
    const hasGoals = active.some((tenant) => tenant.hasGoal);
    for (const tenant of this.#due(active)) {
      const { peak, isYoung } = tenant.traffic;
      // Where no goal can be harmed, a core that a query could use is better used.
      if (!tenant.outlook && !this.isCautious)
        tenant.setting = { ...tenant.setting, workers: mostWorkersOf(tenant, this.cluster) };
      if (tenant.measures.isOverrated) tenant.setting = { ...tenant.setting, takesTurns: false };
      // Until a new class has turned over, it is not known whether it joins the others or takes their place.
      const ignored = isYoung && !hasGoals ? tenant.elders : [];
      const others = active.filter((other) => other !== tenant && !ignored.includes(other));
      const trusted = Math.min(this.#mostTrusted(tenant, others), this.#mostFitting(tenant, others));
      const turn = this.#turnOf(tenant, others, prices, Math.min(trusted, 2 * peak + 2), nowSeconds);
      const { setting, outlook, cache } = this.#choose(turn, active);
      // The highest limit that was weighed stands for none.
      const most = turn.counts.at(-1)!;
      const limit =
        setting.limit === most && most < trusted
          ? Math.min(trusted, Math.max(most, 2 * peak))
          : setting.limit;
      [tenant.setting, tenant.outlook, this.cache] = [{ ...setting, limit }, outlook, cache];
    }
  }

  /** What a query of this class meets just now: those that yield to it as they run, and the rest as planned. */
  conditionsOf(tenant: Tenant): Conditions | undefined {
    if (!tenant.outlook || !this.#sources.has(tenant)) return undefined;
    const others = [...this.#sources.keys()].filter((other) => other !== tenant);
    const counts = others.map((other) => {
      const running = other.yieldsTo(tenant) ? other.runningIn(this.cluster) : undefined;
      return running && COUNTS.findLast((count) => count <= running);
    });
    return remembered(this.#conditions, `${tenant.name} ${counts.join()}`, () => {
      const own = this.#memberOf(tenant);
      const rest = others.map((other, at) =>
        counts[at] === undefined ? this.#memberOf(other) : heldAt(other, counts[at]),
      );
      const solution = this.#model!.solve([own, ...rest], this.cache);
      return conditionsIn(solution, 0, responseOf(own, solution.responses[0]!));
    });
  }

  /** Those that matter most go last, so that their outlooks hold under all that was chosen. */
  #due(active: readonly Tenant[]): Tenant[] {
    const lastPlanOf = (tenant: Tenant) => this.#lastPlans.get(tenant) ?? 0;
    const due = active.toSorted((a, b) => lastPlanOf(a) - lastPlanOf(b)).slice(0, CLASSES_PER_PLAN);
    this.#plans++;
    for (const tenant of due) this.#lastPlans.set(tenant, this.#plans);
    return due.sort((a, b) => +a.hasGoal - +b.hasGoal || a.priority - b.priority);
  }

  /** What a class does to the goals is not known until some of its queries have ended, and least of all if it may spill. */
  #mostTrusted(tenant: Tenant, others: readonly Tenant[]): number {
    if (!this.isCautious || tenant.hasGoal) return Infinity;
    const guarded = others.filter((other) => other.hasGoal);
    const areKnown = guarded.length > 0 && guarded.every(({ traffic }) => traffic.ended >= KNOWN_ENDS);
    return (areKnown && !tenant.needsMemory ? QUICK_START : 1) * (1 + tenant.traffic.ended);
  }

  /** So many of its queries leave the least memory that those of the goals need, even when more come than usual. */
  #mostFitting(tenant: Tenant, others: readonly Tenant[]): number {
    const reservedBytes = sumOf(others, (other) => {
      const running = other.outlook?.running ?? 1;
      const count = Math.min(Math.ceil(other.setting.limit), running + DEVIATIONS * Math.sqrt(running));
      return tenant.yieldsTo(other) ? count * this.claimOf(other).minBytes : 0;
    });
    const minBytes = reservedBytes > 0 ? this.claimOf(tenant).minBytes : 0;
    if (minBytes === 0) return Infinity;
    const freeBytes = grantableBytes(this.cluster.nodes, Math.min(1, this.cache)) - reservedBytes;
    return Math.max(1, Math.floor(freeBytes / minBytes));
  }

  #turnOf(
    tenant: Tenant,
    others: readonly Tenant[],
    prices: Prices,
    mostRunning: number,
    nowSeconds: number,
  ): Turn {
    const source = this.#sources.get(tenant)!;
    const most = Math.min(mostRunning, source.terminals, COUNTS.at(-1)!);
    const counts = [...COUNTS.filter((count) => count < most), most];
    // Holding back short queries that come anyway spares nobody, and costs them their share of an elevator's sweep.
    const yields = others.some((other) => tenant.yieldsTo(other));
    const isLetIn = tenant.isLight && (source.terminals === Infinity || tenant.traffic.isYoung) && !yields;
    const limits = isLetIn
      ? [most]
      : [...(this.isCautious && (yields || !tenant.hasGoal) ? DUTIES : []), ...counts];
    // A goal must be met beside the queries that run, though their class may since have been held to fewer.
    const members = others.map((other) => {
      const running = other.yieldsTo(tenant) ? other.runningIn(this.cluster) : 0;
      return running > other.setting.limit ? heldAt(other, running) : this.#memberOf(other);
    });
    return {
      model: this.#model!,
      prices,
      tenant,
      source,
      others: members,
      counts,
      limits,
      horizonSeconds: nowSeconds,
    };
  }

  #choose(turn: Turn, active: readonly Tenant[]) {
    const { cache } = this;
    const { tenant } = turn;
    const { setting, samples, shortlist, speeds, traffic } = tenant;
    const company = turn.others.map((other) => other.tenant.name).join();
    speeds.holdFor(`${company} ${cache} ${keyOf(setting)}`);
    const present = bestLimit(turn, { setting, cache });
    const all = variantsOf(tenant, cachesFor(active, cache), this.cluster, this.shapes.keys());
    const variants = shortlist
      .next(all, cache, [samples, company], traffic.ended >= KNOWN_ENDS)
      .map((option) => bestLimit(turn, option, present.factors));
    const priceOf = (trial: typeof present) =>
      trial.price + present.pressure * (doubtOf(trial, active) + (trial === present ? 0 : MIN_GAIN));
    const best = variants.reduce((best, trial) => (priceOf(trial) < priceOf(best) ? trial : best), present);
    shortlist.noteChange(setting, best.setting);
    return best;
  }

  #memberOf(tenant: Tenant): Member {
    return memberOf(tenant, this.#sources.get(tenant)!);
  }
}
