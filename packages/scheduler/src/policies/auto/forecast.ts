import type { ClusterView } from '../../views.js';
import { conditionsIn, heldAt, memberOf, responseOf } from './members.js';
import type { Model } from './model.js';
import { remembered } from './remembered.js';
import type { Conditions } from './tails.js';
import type { Tenant } from './tenant.js';
import type { Source } from './traffic.js';
import { COUNTS } from './variants.js';

/** So many queries of each of some classes. The other classes are taken to be as planned. */
export type Counts = ReadonlyMap<Tenant, number>;

/** What the model says under one plan, as the numbers that run change between this plan and the next. */
export class Forecast {
  /** The classes that have queries. */
  readonly tenants: readonly Tenant[];
  readonly #solutions = new Map<string, ReturnType<Model['solve']>>();

  constructor(
    readonly cluster: ClusterView,
    readonly sources: ReadonlyMap<Tenant, Source>,
    private readonly model: Model,
    private readonly cache: number,
  ) {
    this.tenants = [...sources.keys()];
  }

  /** Its queries that end each second. */
  rateOf(tenant: Tenant, counts: Counts): number {
    return this.#solve(counts).throughputs[this.tenants.indexOf(tenant)]!;
  }

  /** What a query of this class meets just now: those that yield to it as they run, and the rest as planned. */
  conditionsOf(tenant: Tenant): Conditions | undefined {
    const [at, source] = [this.tenants.indexOf(tenant), this.sources.get(tenant)];
    if (!tenant.outlook || !source) return undefined;
    const counts = new Map<Tenant, number>();
    for (const other of this.tenants.filter((each) => each.yieldsTo(tenant))) {
      const running = other.runningIn(this.cluster);
      counts.set(other, COUNTS.findLast((count) => count <= running) ?? 0);
    }
    const solution = this.#solve(counts);
    return conditionsIn(solution, at, responseOf(memberOf(tenant, source), solution.responses[at]!));
  }

  #solve(counts: Counts) {
    const memberFor = ([tenant, source]: [Tenant, Source]) =>
      counts.has(tenant) ? heldAt(tenant, counts.get(tenant)!) : memberOf(tenant, source);
    return remembered(this.#solutions, this.tenants.map((tenant) => counts.get(tenant)).join(), () =>
      this.model.solve([...this.sources].map(memberFor), this.cache),
    );
  }
}
