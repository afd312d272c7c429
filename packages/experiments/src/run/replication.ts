import { Random, sumOf, VirtualClock, type Logger } from '@mixload/core';
import { SimulatedExecutor } from '@mixload/operators';
import { WorkloadManager } from '@mixload/scheduler';
import type { PolicyTurn } from '@mixload/scheduler/internal';
import { Subscription } from 'rxjs';
import type { Migrated, Timeline, Utilization } from '../result.js';
import type { Model } from '../scenario/model.js';
import type { Growth } from './backlog.js';
import { ClassDriver, type RunState } from './class-driver.js';
import { inTurn } from './migration-turn.js';
import { RunError } from './run-error.js';
import type { ClassSample } from './tally.js';
import { TimelineRecorder } from './timeline.js';

/** One replication, as plain numbers. */
export interface Sample {
  /** In the scenario's order. */
  readonly classes: readonly (ClassSample & { readonly growth: Growth })[];
  readonly nodes: readonly Utilization<number | null>[];
  readonly migration?: Migrated<number>;
  /** The utilization of the busiest link, if the network can saturate. */
  readonly network: number | null;
  /** Of the first replication alone. */
  readonly timeline: Timeline | null;
  readonly events: number;
  /** If a watch ended the run: when, and what it found. */
  readonly cut?: { readonly atSeconds: number; readonly areMissed: readonly boolean[] };
}

/** One class, in a run that is under way. */
export interface ClassSoFar extends ClassSample {
  readonly unfinishedAgesSeconds: readonly number[];
}

/** Looks at a run at set virtual times. It adds no event, so a run that it lets go on is the same as any other. */
export interface Watch {
  /** In order, after the warm-up and before the end. */
  readonly atSeconds: readonly number[];
  /** For each limit of each goal, whether it counts as missed. If any does, the run ends. */
  look(classes: readonly ClassSoFar[], nowSeconds: number): boolean[];
}

export interface ReplicationOptions {
  readonly createLogger?: (clock: VirtualClock) => Logger;
  readonly turn?: PolicyTurn;
  readonly watch?: Watch | undefined;
}

const EVENTS_PER_STEP = 256;
const STEPS_PER_CHECK = 800;
/** This many checks between which no query gets anywhere mean that none ever will. */
const MAX_FRUITLESS_CHECKS = 25;
/** A stage first held back after this share of the run may simply not have had its turn. */
const LATE_SHARE = 0.9;
/** A resource this busy has nothing to spare. */
const SATURATED = 0.98;
const MAX_WAITS_LISTED = 5;

/** One run of a model. Making it starts the policies, and so checks them. `step` does the rest. */
export class Replication implements RunState {
  readonly clock = new VirtualClock();
  readonly executor: SimulatedExecutor;
  readonly manager: WorkloadManager;
  unfinished = 0;
  readonly #drivers: readonly ClassDriver[];
  readonly #turn: PolicyTurn;
  readonly #watch: Watch | undefined;
  readonly #timeline: TimelineRecorder | undefined;
  #steps = 0;
  #looks = 0;
  #sources: Subscription | undefined;
  #failure: { error: unknown } | undefined;
  #busyAtWarmup: Utilization<number>[] | undefined;
  #linksAtWarmup: number[] | undefined;
  #lastEndSeconds = 0;
  #progress = { mark: '', fruitlessChecks: 0 };

  constructor(
    readonly model: Model,
    number: number,
    { createLogger, turn = { isOver: true }, watch }: ReplicationOptions = {},
  ) {
    const { clock } = this;
    this.#turn = turn;
    this.#watch = watch;
    if (number === 0) this.#timeline = new TimelineRecorder(model, () => this.#busySeconds());
    const random = new Random(model.run.seed).stream(`replication ${number}`);
    const relations = [...model.relations.values()];
    const seedOf = (name: string) => random.stream(name).nextSeed();
    this.executor = new SimulatedExecutor({
      clock,
      cluster: model.cluster,
      relations,
      seed: seedOf('hardware'),
      grainPages: model.run.grainPages,
      migration: model.migration && inTurn(model.migration, turn),
    });
    const classes = [...model.classes].map(
      ([name, spec]) => [name, { ...spec, plans: spec.query?.samples }] as const,
    );
    this.manager = new WorkloadManager({
      clock,
      executor: this.executor,
      classes: Object.fromEntries(classes),
      policies: model.policies,
      seed: seedOf('policies'),
      logger: createLogger?.(clock),
      turn,
    });
    this.manager.ended$.subscribe({ error: (error) => this.fail(error) });
    this.#drivers = classes.map(
      ([name, spec]) => new ClassDriver(name, spec, this, random.stream(`class ${name}`)),
    );
  }

  get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  /** From 0 to 1. It stays 0 in a run that has no duration. */
  get doneShare(): number {
    return this.clock.nowSeconds / this.model.run.durationSeconds;
  }

  /** Simulates a few events. Returns the sample once the run is over. */
  step(): Sample | undefined {
    const { durationSeconds, warmupSeconds } = this.model.run;
    if (!this.#sources) {
      this.#sources = new Subscription();
      for (const driver of this.#drivers) this.#sources.add(driver.start());
    }
    const isWarm = this.#busyAtWarmup !== undefined;
    const phaseEndSeconds = isWarm ? durationSeconds : warmupSeconds;
    const sliceEndSeconds =
      this.clock.pending > 0 || durationSeconds < Infinity ? this.#timeline?.dueSeconds : undefined;
    const lookSeconds = this.#watch?.atSeconds[this.#looks] ?? Infinity;
    const end = this.clock.run(
      Math.min(phaseEndSeconds, sliceEndSeconds ?? Infinity, lookSeconds),
      EVENTS_PER_STEP,
    );
    if (this.#failure) throw this.#failure.error;
    if (end === 'paused') return void this.#checkProgress();
    if (this.clock.pending === 0 && this.unfinished > 0) throw this.#stall('nothing can move');
    if (end === 'reached' && this.clock.nowSeconds >= lookSeconds) return this.#look(lookSeconds);
    if (end === 'reached' && this.clock.nowSeconds < phaseEndSeconds) return void this.#timeline!.mark();
    if (!isWarm) {
      this.#busyAtWarmup = this.#busySeconds();
      this.#linksAtWarmup = this.executor.linkSeconds();
    }
    if (!isWarm && end === 'reached') return undefined;
    this.#checkTreePolicies();
    this.#sources.unsubscribe();
    return this.#sample(durationSeconds < Infinity ? durationSeconds : this.#lastEndSeconds);
  }

  settle(lastEndSeconds = this.#lastEndSeconds): void {
    this.#lastEndSeconds = lastEndSeconds;
    if (this.unfinished > 0 || this.model.run.durationSeconds < Infinity) return;
    if (this.#drivers.every((driver) => driver.isDone)) this.clock.stop();
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
    this.clock.stop();
  }

  /** Tree policies are not checked in a run that is cut short, where a stage may not have had its turn yet. */
  #look(atSeconds: number): Sample | undefined {
    this.#looks++;
    const areMissed = this.#watch!.look(this.#classesAt(atSeconds), atSeconds);
    if (!areMissed.includes(true)) return undefined;
    this.#sources!.unsubscribe();
    return { ...this.#sample(atSeconds), cut: { atSeconds, areMissed } };
  }

  #classesAt(nowSeconds: number): ClassSoFar[] {
    const ages = this.#unfinishedAgesAt(nowSeconds);
    return this.#drivers.map(({ name, tally }) => ({
      ...tally.sample(nowSeconds - this.model.run.warmupSeconds, ages.get(name)!),
      unfinishedAgesSeconds: ages.get(name)!,
    }));
  }

  #unfinishedAgesAt(nowSeconds: number): Map<string, number[]> {
    const ages = new Map(this.#drivers.map(({ name }) => [name, [] as number[]]));
    for (const query of this.manager.unfinished())
      ages.get(query.className)!.push(nowSeconds - query.submittedSeconds);
    return ages;
  }

  #busySeconds(): Utilization<number>[] {
    return this.executor.nodes.map((_, node) => this.executor.busySeconds(node));
  }

  #checkProgress(): void {
    if (++this.#steps % STEPS_PER_CHECK > 0) return;
    const hasEnd = this.model.run.durationSeconds < Infinity;
    const arrivals = sumOf(this.#drivers, (driver) => driver.tally.counts.submitted);
    const work = hasEnd ? this.clock.nowSeconds : sumOf(this.#busySeconds(), ({ cpu, disk }) => cpu + disk);
    const carried = sumOf(this.executor.linkSeconds() ?? [], (seconds) => seconds);
    const mark = `${arrivals} ${this.unfinished} ${work} ${carried}`;
    this.#progress = {
      mark,
      fruitlessChecks: mark === this.#progress.mark ? this.#progress.fruitlessChecks + 1 : 0,
    };
    if (this.#progress.fruitlessChecks < MAX_FRUITLESS_CHECKS) return;
    const { policy } = this.#turn;
    const suspect = policy ? `; the last policy to act was the ${policy.kind} policy "${policy.name}"` : '';
    throw this.#stall(
      `${MAX_FRUITLESS_CHECKS * STEPS_PER_CHECK * EVENTS_PER_STEP} events in a row moved no query${suspect}`,
    );
  }

  /** Other classes can keep a run going while a tree policy leaves one of them standing for good. */
  #checkTreePolicies(): void {
    const stuck = this.manager
      .neverStarted()
      .find(({ sinceSeconds }) => sinceSeconds < LATE_SHARE * this.clock.nowSeconds);
    if (stuck) throw new RunError(`${stuck.text}, or any like it, by the end of the run`);
  }

  #stall(cause: string): RunError {
    const waits = this.manager.waits();
    const more = waits.length > MAX_WAITS_LISTED ? [`and ${waits.length - MAX_WAITS_LISTED} more`] : [];
    return new RunError(
      [`the run is stuck: ${cause}`, ...waits.slice(0, MAX_WAITS_LISTED), ...more].join('\n  '),
    );
  }

  #sample(endSeconds: number): Sample {
    const measuredSeconds = endSeconds - this.model.run.warmupSeconds;
    const ages = this.#unfinishedAgesAt(endSeconds);
    const nodes = this.#busySeconds().map((busy, node) => {
      const share = (key: keyof Utilization) =>
        measuredSeconds > 0
          ? Math.min(1, (busy[key] - this.#busyAtWarmup![node]![key]) / measuredSeconds)
          : null;
      return {
        cpu: share('cpu'),
        disk: this.executor.nodes[node]!.disks > 0 ? share('disk') : null,
        memory: share('memory'),
      };
    });
    const network = this.#networkShare(measuredSeconds);
    const isSaturated = nodes.some(
      ({ cpu, disk }) => Math.max(cpu ?? 0, disk ?? 0, network ?? 0) >= SATURATED,
    );
    const classes = this.#drivers.map(({ name, tally, growth }) => ({
      ...tally.sample(measuredSeconds, ages.get(name)!),
      growth: growth === 'slight' && !isSaturated ? 'none' : growth,
    }));
    const migration = this.executor.migration?.stop();
    return {
      classes,
      nodes,
      network,
      ...(migration && { migration }),
      timeline: this.#timeline?.finish(endSeconds) ?? null,
      events: this.clock.scheduled,
    };
  }

  #networkShare(measuredSeconds: number): number | null {
    const busiestSeconds = this.executor
      .linkSeconds()
      ?.reduce((most, seconds, link) => Math.max(most, seconds - (this.#linksAtWarmup![link] ?? 0)), 0);
    return busiestSeconds !== undefined && measuredSeconds > 0
      ? Math.min(1, busiestSeconds / measuredSeconds)
      : null;
  }
}
