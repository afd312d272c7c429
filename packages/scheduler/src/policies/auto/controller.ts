import { sumOf, type EndedEvent, type Query, type QueryEvent } from '@mixload/core';
import { Subject } from 'rxjs';
import type { PolicyContext, TreePolicy } from '../../policy.js';
import type { ClusterView } from '../../views.js';
import type { LimitWatch } from './limit-watch.js';
import { Measures, type Outlook } from './measures.js';
import { CLASSES_PER_PLAN, Planner } from './planner.js';
import { shapesOf } from './shapes.js';
import type { Conditions } from './tails.js';
import type { Tenant } from './tenant.js';
import { Tenants } from './tenants.js';

/** The most ends of one class between two plans. Early on there are fewer, since each then tells more. */
const MAX_ENDS_PER_PLAN = 400;
/** A change of setting shows only as the longest queries turn over, so a debt is paid over this many of those. */
const PATIENCE_RUNS = 6;

/** How things stood as a query was admitted. */
interface Start {
  readonly atSeconds: number;
  readonly outlook: Outlook | undefined;
  /** Those that the outlook belongs with. */
  readonly measures: Measures;
  /** See `Tenant.sizeOf`. */
  readonly size: number;
  readonly conditions: Conditions | undefined;
  /** See `Speeds.countRunning`. */
  readonly ranSeconds: number;
  readonly wasAlone: boolean;
}

/** What the five policies share: it watches the events, and keeps a setting for each class up to date. */
export class Controller {
  readonly shapes: ReadonlyMap<string, TreePolicy>;
  readonly tenants: Tenants;
  /** After each plan. */
  readonly planned$ = new Subject<{ cluster: ClusterView; cache: number }>();
  #planner: Planner | undefined;
  #cluster: ClusterView | undefined;
  #nowSeconds = 0;
  /** Those that the last plan reckoned with. */
  #active: readonly Tenant[] = [];
  /** A new plan is due at 1. */
  #news = 1;
  readonly #started = new Map<Query, Start>();
  readonly #told = new Set<LimitWatch>();

  static readonly create = (context: PolicyContext<unknown>) => new Controller(context);

  private constructor(private readonly context: PolicyContext<unknown>) {
    this.shapes = shapesOf(context);
    this.tenants = new Tenants(context.classes);
    context.events$.subscribe((event) => this.#hear(event));
  }

  /** Plans anew if enough has happened. */
  plannerFor(cluster: ClusterView): Planner {
    this.#cluster = cluster;
    const planner = (this.#planner ??= new Planner(cluster, this.shapes, this.tenants.areRivals));
    if (this.#news < 1) return planner;
    this.#news = 0;
    const active = (this.#active = this.tenants.all.filter(
      ({ traffic }) => !traffic.isSilent(this.#nowSeconds),
    ));
    const patienceSeconds =
      PATIENCE_RUNS * Math.max(0, ...active.map((tenant) => tenant.outlook?.runSeconds ?? 0));
    const indexBytes = sumOf(cluster.nodes, (node) => node.workingSetBytes);
    for (const { watches, outlook, measures, hasIndexes } of active) {
      for (const watch of watches) {
        watch.patience = patienceSeconds * (outlook?.perSecond ?? 0);
        watch.coldness = hasIndexes ? measures.coldnessOf(indexBytes) : undefined;
      }
    }
    planner.plan(active, this.#nowSeconds);
    const classes = active.map(({ name, setting, outlook, measures: { corrections } }) => ({
      name,
      ...setting,
      ...outlook,
      corrections,
    }));
    this.context.logger.debug({ cache: planner.cache, classes }, 'auto');
    this.planned$.next({ cluster, cache: planner.cache });
    return planner;
  }

  /** A class that has stopped makes no event, so this must also be called while others only wait. */
  noteSilences(nowSeconds: number): void {
    if (!this.#active.some(({ traffic }) => traffic.isSilent(nowSeconds))) return;
    this.#nowSeconds = Math.max(this.#nowSeconds, nowSeconds);
    this.#news = 1;
  }

  #hear(event: QueryEvent): void {
    const { query, atSeconds } = event;
    const tenant = this.tenants.of(query);
    const { traffic } = tenant;
    const weight = Math.min(1, CLASSES_PER_PLAN / this.tenants.all.length);
    this.#nowSeconds = atSeconds;
    if (event.type === 'submitted') {
      const [{ peak }, { samples }] = [traffic, tenant];
      if (traffic.isSilent(atSeconds)) {
        this.#news = 1;
        tenant.elders = this.#active.filter((other) => !other.traffic.isYoung);
      }
      tenant.arrive(query);
      if (tenant.samples !== samples) this.#news = 1;
      if (traffic.peak > peak) this.#news += weight * Math.min(1, 4 / traffic.peak);
    } else if (event.type === 'admitted') {
      const conditions = tenant.hasGoal ? this.#planner?.forecast?.conditionsOf(tenant) : undefined;
      this.#started.set(query, {
        outlook: tenant.outlook,
        measures: tenant.measures,
        size: tenant.sizeOf(query),
        conditions,
        atSeconds,
        ranSeconds: tenant.speeds.countRunning(1, atSeconds),
        wasAlone: this.#isAlone(tenant),
      });
    } else if (event.type === 'stage-ended') {
      const stage = this.#cluster?.stagesOf(query)[event.stage];
      if (!stage || !tenant.misestimate.add(stage, event.rows)) return;
      // What was measured was held against a model that had other tables spill.
      tenant.measures = new Measures();
      this.#news = 1;
    } else if (event.type === 'ended') {
      traffic.leave(atSeconds);
      this.#news += weight / Math.min(MAX_ENDS_PER_PLAN, 1 + traffic.ended / 16);
      this.noteSilences(atSeconds);
      this.#learn(tenant, event);
    }
  }

  #learn(tenant: Tenant, end: EndedEvent): void {
    const { query, outcome, atSeconds } = end;
    const start = this.#started.get(query);
    this.#started.delete(query);
    const isWhole = outcome === 'completed';
    if (isWhole && start?.outlook && this.#cluster)
      start.measures.add(end, this.#cluster.usedBy(query), start.outlook, start.size);
    if (start) {
      tenant.lastRun = { fromSeconds: start.atSeconds, untilSeconds: atSeconds };
      const { speeds, setting, traffic } = tenant;
      const runSeconds = atSeconds - start.atSeconds;
      const meanRunning = (speeds.countRunning(-1, atSeconds) - start.ranSeconds) / runSeconds;
      const count = Math.min(Math.ceil(setting.limit), traffic.peak);
      if (isWhole) speeds.add(runSeconds, meanRunning, count);
    }
    // A job's own error says nothing of how it was scheduled.
    if (outcome === 'failed') return;
    const wasAlone = start?.wasAlone === true && this.#isAlone(tenant);
    for (const watch of tenant.watches) {
      watch.add(isWhole ? end.responseSeconds : Infinity, atSeconds, start?.conditions, wasAlone);
      if (watch.isClearlyMissed && !this.#told.has(watch)) this.#tell(tenant, watch);
    }
  }

  #tell({ name, measures: { shortage } }: Tenant, watch: LimitWatch): void {
    this.#told.add(watch);
    this.context.logger.warn(
      { class: name, goal: watch.key, limitSeconds: watch.seconds, shortage },
      `auto: class "${name}" misses its ${watch.key} goal${shortage ? `, for lack of ${shortage}` : ''}`,
    );
  }

  /** Whether nothing runs that would give way to this class. */
  #isAlone(tenant: Tenant): boolean {
    const cluster = this.#cluster;
    if (!tenant.hasGoal || !cluster) return false;
    return this.tenants.all.every((other) => !other.yieldsTo(tenant) || other.runningIn(cluster) === 0);
  }
}
