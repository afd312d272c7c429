import type { TreePolicy } from '../../policy.js';
import type { ClusterView } from '../../views.js';
import { bestLimit } from './best-limit.js';
import { grantableBytes } from './cache.js';
import { Forecast } from './forecast.js';
import { heldAt, memberOf } from './members.js';
import { Model, type Member } from './model.js';
import { KNOWN_ENDS, mostFitting, mostTrusted, rangeOf, type Move } from './move.js';
import { Prices } from './prices.js';
import type { Tenant } from './tenant.js';
import type { Source } from './traffic.js';
import {
  cachesFor,
  doubtOf,
  keyOf,
  mostWorkersOf,
  mustTakeTurns,
  variantsOf,
  type Option,
} from './variants.js';

/** Another setting must promise this much more, in log response. */
const MIN_GAIN = 0.01;
/** Where there are more classes than this, each plan is for only so many. */
export const CLASSES_PER_PLAN = 6;

/** Chooses each class's setting in turn, as the best answer to what the others have. */
export class Planner {
  /** How much memory is kept from grants; see `spareBytesOf`. */
  cache = 1;
  /** Under the last plan. */
  forecast: Forecast | undefined;
  #model: Model | undefined;
  #plans = 0;
  /** Of the active classes, at the last plan. */
  #sources = new Map<Tenant, Source>();
  readonly #lastPlans = new Map<Tenant, number>();

  constructor(
    private readonly cluster: ClusterView,
    private readonly shapes: ReadonlyMap<string, TreePolicy>,
    /** Whether one class could harm another's goal. */
    private readonly isCautious: boolean,
  ) {}

  /** Of a class's typical query. */
  claimOf(tenant: Tenant) {
    const { need, workSeconds } = this.#model!.profileOf(tenant);
    return { ...need, workSeconds: workSeconds * tenant.measures.corrections.cpu };
  }

  /** `active` are the classes with queries. */
  plan(active: readonly Tenant[], nowSeconds: number): void {
    if (!this.#model?.covers(active)) this.#model = new Model(this.cluster, this.shapes, active);
    this.#sources = new Map(active.map((tenant) => [tenant, tenant.sourceAt(nowSeconds)]));
    const prices = new Prices(this.#sources, nowSeconds);
    for (const tenant of this.#due(active)) this.#move(tenant, active, prices, nowSeconds);
    this.forecast = new Forecast(this.cluster, this.#sources, this.#model, this.cache);
  }

  /** Those that matter most go last, so that their outlooks hold under all that was chosen. */
  #due(active: readonly Tenant[]): Tenant[] {
    const lastPlanOf = (tenant: Tenant) => this.#lastPlans.get(tenant) ?? 0;
    const due = active.toSorted((a, b) => lastPlanOf(a) - lastPlanOf(b)).slice(0, CLASSES_PER_PLAN);
    this.#plans++;
    for (const tenant of due) this.#lastPlans.set(tenant, this.#plans);
    return due.sort((a, b) => +a.hasGoal - +b.hasGoal || a.priority - b.priority);
  }

  #move(tenant: Tenant, active: readonly Tenant[], prices: Prices, nowSeconds: number): void {
    const { cluster, isCautious } = this;
    const [model, source] = [this.#model!, this.#sources.get(tenant)!];
    const { peak, isYoung } = tenant.traffic;
    const totalBytes = grantableBytes(cluster.nodes, Math.min(1, this.cache));
    // Where no goal can be harmed, a core that a query could use is better used.
    const first = !tenant.outlook && !isCautious && { workers: mostWorkersOf(tenant, cluster) };
    const takesTurns = mustTakeTurns(tenant, active, model.profileOf(tenant).need.maxBytes <= totalBytes);
    tenant.setting = { ...tenant.setting, ...first, takesTurns: takesTurns ?? tenant.setting.takesTurns };

    // Until a new class has turned over, it is not known whether it joins the others or takes their place.
    const ignored = isYoung && !active.some((each) => each.hasGoal) ? tenant.elders : [];
    const rest = active.filter((other) => other !== tenant && !ignored.includes(other));
    const allowed = isCautious
      ? Math.min(mostTrusted(tenant, rest), mostFitting(tenant, rest, model, totalBytes))
      : Infinity;
    // A goal must be met beside the queries that run, though their class may since have been held to fewer.
    const others = rest.map((other) => {
      const running = other.yieldsTo(tenant) ? other.runningIn(cluster) : 0;
      return running > other.setting.limit ? heldAt(other, running) : this.#memberOf(other);
    });
    const range = rangeOf(tenant, source, rest, allowed, isCautious);
    const move = { model, prices, tenant, source, others, ...range, horizonSeconds: nowSeconds };
    const { setting, outlook, cache } = this.#choose(move, active, takesTurns);
    // The highest limit that was weighed stands for none.
    const most = range.counts.at(-1)!;
    const limit = setting.limit === most ? Math.min(allowed, Math.max(most, 2 * peak)) : setting.limit;
    [tenant.setting, tenant.outlook, this.cache] = [{ ...setting, limit }, outlook, cache];
  }

  #choose(move: Move, active: readonly Tenant[], takesTurns: boolean | undefined) {
    const { cache } = this;
    const { tenant } = move;
    const { setting, samples, misestimate, shortlist, speeds, traffic } = tenant;
    const company = move.others.map((other) => other.tenant.name).join();
    speeds.holdFor(`${company} ${cache} ${keyOf(setting)}`);
    const present = bestLimit(move, { setting, cache });
    const isAllowed = (option: Option) =>
      takesTurns === undefined || option.setting.takesTurns === takesTurns;
    const all = variantsOf(tenant, cachesFor(active, cache), this.cluster, this.shapes.keys());
    const situation = [samples, company, tenant.isTried && misestimate.factor];
    const variants = shortlist
      .next(all.filter(isAllowed), cache, situation, traffic.ended >= KNOWN_ENDS)
      .filter(isAllowed)
      .map((option) => bestLimit(move, option, present.factors));
    // A goal that is missed weighs so much that the model's errors would otherwise outweigh every doubt.
    const priceOf = (trial: typeof present) =>
      trial.price + present.pressure * (doubtOf(trial, tenant, active) + (trial === present ? 0 : MIN_GAIN));
    const best = variants.reduce((best, trial) => (priceOf(trial) < priceOf(best) ? trial : best), present);
    shortlist.noteChange(setting, best.setting);
    return best;
  }

  #memberOf(tenant: Tenant): Member {
    return memberOf(tenant, this.#sources.get(tenant)!);
  }
}
