import { InputError, type EndedEvent, type Random, type VirtualClock } from '@mixload/core';
import { describeValue, within } from '@mixload/core/internal';
import type { WorkloadManager } from '@mixload/scheduler';
import { Terminal } from '@mixload/workloads';
import { isObservable, takeWhile, type Subscription } from 'rxjs';
import { LIMITS } from '../limits.js';
import type { ClassModel, Model } from '../scenario/model.js';
import { readQuery, type QueryTemplate } from '../scenario/queries.js';
import { isMapping } from '../scenario/schema.js';
import { planOf } from '../scenario/traced.js';
import { TracedQuery } from '../trace/trace.js';
import { Backlog, type Growth } from './backlog.js';
import { RunError } from './run-error.js';
import { Tally } from './tally.js';

/** What the classes of one replication share. */
export interface RunState {
  readonly model: Model;
  readonly clock: VirtualClock;
  readonly manager: WorkloadManager;
  /** The queries in the manager, of all classes. */
  unfinished: number;
  readonly hasFailed: boolean;
  /** A query or a source has ended. */
  settle(lastEndSeconds?: number): void;
  fail(error: unknown): void;
}

/** More arrivals than this at one instant, beyond what the class declares, mean that time has stopped. */
const SAME_INSTANT_MARGIN = 100_000;

function failureOf({ query, atSeconds, error }: EndedEvent): RunError {
  const problem = error instanceof Error ? error.message : String(error);
  return new RunError(
    `an operator of query ${query.id} (${query.className}) failed at ${+atSeconds.toFixed(6)} s: ${problem}`,
    { cause: error },
  );
}

/** Submits one class's arrivals, and tallies how they end. */
export class ClassDriver {
  readonly tally: Tally;
  isDone = false;
  /** Whether arrivals were turned away to keep memory bounded. */
  hasShed = false;
  readonly #backlog: Backlog | undefined;
  /** Streams by name, so that every policy meets the same arrivals with the same queries. */
  readonly #plans: Random;
  readonly #errors: Random;
  readonly #seeds: Random;
  readonly #clients: Random;
  #instantSeconds = -1;
  #instantArrivals = 0;

  constructor(
    readonly name: string,
    private readonly spec: ClassModel,
    private readonly run: RunState,
    private readonly random: Random,
  ) {
    const { durationSeconds } = run.model.run;
    const { kind, span } = spec.arrivals;
    this.tally = new Tally(run.model.run, spec.goal);
    this.#backlog = kind === 'closed' ? undefined : new Backlog(span.fromSeconds ?? 0, durationSeconds);
    this.#plans = random.stream('plans');
    this.#errors = random.stream('estimates');
    this.#seeds = random.stream('seeds');
    this.#clients = random.stream('clients');
  }

  get growth(): Growth {
    return this.hasShed ? 'clear' : (this.#backlog?.growth() ?? 'none');
  }

  start(): Subscription {
    const { run } = this;
    const arrivals$ = this.spec.arrivals.source(run.clock, this.random.stream('arrivals'));
    if (!isObservable(arrivals$))
      throw this.#error(`it returned ${describeValue(arrivals$)}; expected an Observable`);
    return arrivals$.pipe(takeWhile(() => !run.hasFailed)).subscribe({
      next: (arrival) => {
        try {
          this.#submit(arrival);
        } catch (error) {
          run.fail(error);
        }
      },
      error: (error) => run.fail(error),
      complete: () => {
        this.isDone = true;
        run.settle();
      },
    });
  }

  #submit(arrival: unknown): void {
    const { run, tally } = this;
    const { nowSeconds } = run.clock;
    const { kind } = this.spec.arrivals;
    this.#checkProgress(nowSeconds);
    tally.counts.submitted++;
    const terminal = arrival instanceof Terminal ? arrival : undefined;
    if (!terminal && kind !== 'listed' && this.#mustShed()) {
      this.hasShed = true;
      return tally.addLost('rejected', nowSeconds);
    }
    const traced = arrival instanceof TracedQuery ? arrival : undefined;
    const plan =
      traced && this.spec.isTraced
        ? planOf(traced, run.model.cluster, this.spec.estimates.leaves.draw(this.#errors))
        : (kind === 'custom' ? this.#queryOf(arrival) : this.spec.query!).plan(this.#plans, this.#errors);
    const client = this.spec.client?.(this.#clients);
    run.unfinished++;
    this.#backlog?.change(1, nowSeconds);
    run.manager.submit({
      className: this.name,
      plan,
      client: traced ? { ...client, ...traced.client } : client,
      seed: this.#seeds.nextSeed(),
      onEnd: (event) => this.#end(event, terminal),
    });
  }

  #end(event: EndedEvent, terminal: Terminal | undefined): void {
    const { run } = this;
    // A simulated operator fails only through a fault in its code, and no figure would be worth having.
    if (event.outcome === 'failed') return run.fail(failureOf(event));
    run.unfinished--;
    this.#backlog?.change(-1, event.atSeconds);
    this.tally.add(event);
    terminal?.done();
    run.settle(event.atSeconds);
  }

  /** A class that keeps up is not made to pay for another's backlog. */
  #mustShed(): boolean {
    const { unfinished, manager, model } = this.run;
    if (unfinished < LIMITS.running) return false;
    if (unfinished < LIMITS.backlog && manager.cluster.runningCount() < LIMITS.running) return false;
    const { submitted, completed, rejected, cancelled } = this.tally.counts;
    const own = submitted - completed - rejected - cancelled;
    return own > Math.max(LIMITS.running, unfinished) / model.classes.size;
  }

  #checkProgress(nowSeconds: number): void {
    const { kind, burst } = this.spec.arrivals;
    this.#instantArrivals = nowSeconds === this.#instantSeconds ? this.#instantArrivals + 1 : 1;
    this.#instantSeconds = nowSeconds;
    if (this.#instantArrivals > 2 * burst + SAME_INSTANT_MARGIN) {
      const hint = kind === 'closed' ? '; its queries end at once, so give its terminals a think time' : '';
      throw this.#error(`queries keep arriving at ${nowSeconds} s, and time never passes${hint}`);
    }
    const mayNeverEnd = kind === 'custom' && this.run.model.run.durationSeconds === Infinity;
    if (mayNeverEnd && this.tally.counts.submitted >= LIMITS.endlessArrivals) {
      throw this.#error(`it has not ended after ${LIMITS.endlessArrivals} queries; set run.duration`);
    }
  }

  /** A mapping or a relation's name is a query. Any other value stands for the class's own. */
  #queryOf(arrival: unknown): QueryTemplate {
    const isQuery = isMapping(arrival) || typeof arrival === 'string';
    if (this.spec.query && !isQuery) return this.spec.query;
    return within(['classes', this.name, 'arrivals'], () =>
      readQuery(arrival, this.run.model, this.spec.estimates),
    );
  }

  #error(problem: string): InputError {
    return new InputError(problem, ['classes', this.name, 'arrivals']);
  }
}
