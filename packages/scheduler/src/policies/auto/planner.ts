import type { TreePolicy } from '../../policy.js';
import type { ClusterView } from '../../views.js';
import { bestLimit, type Turn } from './best-limit.js';
import { Model, type Member } from './model.js';
import { pricesOf } from './prices.js';
import type { Tenant } from './tenant.js';
import type { Source } from './traffic.js';
import { COUNTS, variantsOf, type Option } from './variants.js';

/** Another setting must promise this much more, in log response. */
const MIN_GAIN = 0.01;
/** And this much more for each doubling of the degree, whose serial costs the model leaves out. */
const PER_DOUBLING = 0.1;
const MAX_DOUBLINGS = 4;
/** All variants are tried in a class's first turns, and then a few at each. */
const VARIANTS = { fullTurns: 3, perTurn: 2 };
/** Where there are more classes than this, they take turns. */
export const CLASSES_PER_PLAN = 6;
/** Stands for the endless terminals of an open class. */
const MANY = 500;

/** Chooses each class's setting in turn, as the best answer to what the others have. */
export class Planner {
  /** How much memory is kept from grants; see `spareBytesOf`. */
  cache = 1;
  #model: Model | undefined;
  #plans = 0;
  readonly #turns = new WeakMap<Tenant['samples'], number>();
  readonly #lastPlans = new Map<Tenant, number>();

  constructor(
    private readonly cluster: ClusterView,
    private readonly shapes: ReadonlyMap<string, TreePolicy>,
  ) {}

  workSecondsOf(tenant: Tenant): number {
    return this.#model!.shaped(tenant, tenant.setting.shape).workSeconds * tenant.measures.corrections.cpu;
  }

  /** `active` are the classes with queries, and `isCautious` says whether any goal could be harmed. */
  plan(active: readonly Tenant[], nowSeconds: number, isCautious: boolean): void {
    if (!this.#model?.covers(active)) this.#model = new Model(this.cluster, this.shapes, active);
    const sources = new Map(active.map((tenant) => [tenant, tenant.traffic.sourceAt(nowSeconds)]));
    const common = { model: this.#model, priceOf: pricesOf(active), mayRest: isCautious };
    for (const tenant of this.#due(active)) {
      const source = sources.get(tenant)!;
      const others = active
        .filter((other) => other !== tenant)
        .map((other) => memberOf(other, sources.get(other)!));
      const { ended, peak } = tenant.traffic;
      // What a class does to others is not known until some of its queries have ended.
      const trusted = isCautious && !tenant.hasGoal ? 1 + ended : Infinity;
      const most = Math.min(trusted, source.terminals, 2 * peak + 2, COUNTS.at(-1)!);
      const counts = [...COUNTS.filter((count) => count < most), most];
      const { setting, outlook, cache } = this.#choose({ ...common, tenant, source, others, counts });
      // The highest limit that was weighed stands for none.
      const limit = setting.limit === most && most < trusted ? Math.max(most, 2 * peak) : setting.limit;
      [tenant.setting, tenant.outlook, this.cache] = [{ ...setting, limit }, outlook, cache];
    }
  }

  /** Those that matter most go last, so that their outlooks hold under all that was chosen. */
  #due(active: readonly Tenant[]): Tenant[] {
    const lastPlanOf = (tenant: Tenant) => this.#lastPlans.get(tenant) ?? 0;
    const due = active.toSorted((a, b) => lastPlanOf(a) - lastPlanOf(b)).slice(0, CLASSES_PER_PLAN);
    this.#plans++;
    for (const tenant of due) this.#lastPlans.set(tenant, this.#plans);
    return due.sort((a, b) => +a.hasGoal - +b.hasGoal || a.priority - b.priority);
  }

  #choose(turn: Turn) {
    const present = { setting: turn.tenant.setting, cache: this.cache };
    const trials = [present, ...this.#variantsFor(turn.tenant)].map((option) => {
      const trial = bestLimit(turn, option);
      const doublings = Math.max(0, Math.min(MAX_DOUBLINGS, Math.log2(option.setting.spread)));
      return {
        ...trial,
        price: trial.price + PER_DOUBLING * doublings + (option === present ? 0 : MIN_GAIN),
      };
    });
    return trials.reduce((best, trial) => (trial.price < best.price ? trial : best));
  }

  #variantsFor(tenant: Tenant): Option[] {
    const variants = variantsOf(tenant, this.cache, this.cluster, this.shapes.keys());
    const turn = this.#turns.get(tenant.samples) ?? 0;
    this.#turns.set(tenant.samples, turn + 1);
    const { fullTurns, perTurn } = VARIANTS;
    if (variants.length <= perTurn || (turn < fullTurns && tenant.traffic.ended < 20)) return variants;
    return Array.from({ length: perTurn }, (_, at) => variants[(turn * perTurn + at) % variants.length]!);
  }
}

/** Another class, as terminals that give the load which it is expected to give. */
function memberOf(tenant: Tenant, { terminals, thinkSeconds, perSecond }: Source): Member {
  const { setting, outlook, traffic } = tenant;
  if (!outlook) return { tenant, setting, population: 1, thinkSeconds: 0, running: 1, isOpen: false };
  const isOpen = terminals === Infinity;
  const slots = Math.ceil(setting.limit);
  const population = Math.min(isOpen ? MANY : terminals, setting.limit < 2 * traffic.peak ? slots : Infinity);
  const { running } = outlook;
  const member = { tenant, setting, population, running, isOpen };
  if (population === slots)
    return { ...member, thinkSeconds: Math.max(0, slots - running) / outlook.perSecond };
  return { ...member, thinkSeconds: isOpen ? MANY / perSecond : thinkSeconds };
}
