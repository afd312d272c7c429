import type { Query } from '@mixload/core';
import { workSeconds } from '../../estimate.js';
import type { ClassView } from '../../views.js';
import { Tenant } from './tenant.js';

/** With more classes than this that have no goal, a limit on each would no longer bound their sum. */
const MAX_APART = 4;

/** A tenant for each class that has had a query. Where many have no goal, those of like size share one. */
export class Tenants {
  readonly all: Tenant[] = [];
  readonly #byClass = new Map<string, Tenant>();
  readonly #pools = new Map<number, Tenant>();
  readonly #arePooled: boolean;
  /** Whether one class could harm another's goal. */
  readonly areRivals: boolean;

  constructor(private readonly classes: ReadonlyMap<string, ClassView>) {
    const free = [...classes.values()].filter(({ goal }) => !goal).length;
    this.#arePooled = free > MAX_APART;
    this.areRivals = classes.size > 1 && free < classes.size;
  }

  ofClass(className: string): Tenant {
    return this.#byClass.get(className)!;
  }

  of({ className, plan }: Query): Tenant {
    const known = this.#byClass.get(className);
    if (known) return known;
    const view = this.classes.get(className)!;
    const decade = this.#arePooled && !view.goal ? Math.floor(Math.log10(workSeconds(plan))) : undefined;
    const tenant =
      (decade === undefined ? undefined : this.#pools.get(decade)) ?? new Tenant(className, view);
    if (tenant.classNames.push(className) === 1) this.all.push(tenant);
    if (decade !== undefined) this.#pools.set(decade, tenant);
    this.#byClass.set(className, tenant);
    return tenant;
  }
}
