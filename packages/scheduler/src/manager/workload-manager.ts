import { InputError, Random, unknownName } from '@mixload/core';
import { Line } from '@mixload/core/internal';
import type { EndedEvent, Logger, Outcome, Plan, Query, QueryEvent } from '@mixload/core';
import type { Observable } from 'rxjs';
import type { ClusterView, Waiting } from '../views.js';
import { classViewsOf, createClasses, type QueryClass } from './classes.js';
import { Cluster } from './cluster.js';
import type { HostedPolicy } from './hosted-policy.js';
import { Job, NO_USAGE } from './job.js';
import { Loop } from './loop.js';
import type { ManagerOptions, Submission } from './options.js';
import { nameOf } from './policy-error.js';
import { StageRunner } from './stage-runner.js';

const ignore = () => {};
const SILENT: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };

/**
 * Decides, through its policies, when and where queries run and with how much memory. It works the same on a
 * virtual clock with a simulated executor as on a real clock with a real one.
 *
 * @example
 * const manager = new WorkloadManager({ clock, executor, classes: { reports: {} } });
 * manager.submit({ className: 'reports', plan, onEnd: (event) => console.log(event.responseSeconds) });
 */
export class WorkloadManager {
  /** Everything that happens. It errors if a policy breaks the rules, and then all open queries fail. */
  readonly events$: Observable<QueryEvent>;
  /** The `ended` events alone. While nobody listens to `events$`, the others are not even made. */
  readonly ended$: Observable<EndedEvent>;
  readonly cluster: ClusterView;

  readonly #loop: Loop;
  readonly #cluster: Cluster;
  readonly #runner: StageRunner;
  readonly #admission: HostedPolicy<'admission'>;
  readonly #classes: ReadonlyMap<string, QueryClass>;
  readonly #seeds: Random;
  readonly #waiting = new Line<Query>();
  readonly #waitingView = viewOf(this.#waiting);
  /** Arrivals that the admission policy has not yet had its say on. */
  #newcomers: Job[] = [];
  #admissionIsDue = false;
  #lastId = 0;

  constructor(options: ManagerOptions) {
    const { clock, executor, seed = 1, logger = SILENT, turn = { isOver: true } } = options;
    const random = new Random(seed);
    const loop = new Loop(
      clock,
      () => this.#admitOne(),
      (error) => this.#failAll(error),
    );
    this.#loop = loop;
    this.#seeds = random.stream('queries');
    this.events$ = loop.events.asObservable();
    this.ended$ = loop.ended.asObservable();
    ({ admission: this.#admission, classes: this.#classes } = createClasses(options, random, {
      loop,
      logger,
      turn,
      classes: classViewsOf(options),
      shared: new Map(),
      reject: (query, reason) => this.#reject(query, reason),
      resize: (stage, workers, reason) => this.#runner.resize(stage, workers, reason),
      regrant: (...change) => this.#runner.regrant(...change),
      askAgain: () => {
        this.#admissionIsDue = true;
        this.#runner.askAgain();
      },
    }));
    this.#cluster = new Cluster(executor, this.#classes);
    this.cluster = this.#cluster.view;
    this.#runner = new StageRunner(loop, this.#cluster, executor, this.#end.bind(this));
    executor.reports$?.subscribe(() =>
      loop.run(() => {
        this.#admissionIsDue = true;
        this.#runner.askAgainOfHeld();
      }),
    );
    for (const [className, { plans = [] }] of Object.entries(options.classes)) {
      for (const plan of plans) this.#checkFit(className, plan);
    }
  }

  submit(submission: Submission): Query {
    const loop = this.#loop;
    if (loop.failure) throw loop.failure.error;
    const { className, seed = this.#seeds.nextSeed(), onEnd } = submission;
    const queryClass = this.#classes.get(className);
    if (!queryClass) throw new InputError(unknownName('class', className, [...this.#classes.keys()]));
    const job = new Job(++this.#lastId, submission, loop.nowSeconds, queryClass, seed, onEnd);
    loop.run(() => {
      job.moveTo(this.#waiting);
      this.#newcomers.push(job);
      this.#admissionIsDue = true;
      if (queryClass.timeoutSeconds !== undefined) {
        job.timeout = loop.runAfter(queryClass.timeoutSeconds, () => this.#end(job, 'cancelled', 'timeout'));
      }
      loop.listeners?.next({ type: 'submitted', atSeconds: loop.nowSeconds, query: job.query });
    });
    return job.query;
  }

  /** Stops a query wherever it is, and frees all that it holds. Does nothing if it has ended. */
  cancel(query: Query, reason = 'cancelled'): void {
    this.#loop.run(() => {
      const job = Job.of(query);
      if (job?.line === this.#waiting || job?.line === this.#cluster.running)
        this.#end(job, 'cancelled', reason);
    });
  }

  /** The queries that have not ended: the running ones, and then the waiting ones. */
  unfinished(): Query[] {
    return [...this.#cluster.running, ...this.#waiting];
  }

  /** For each query that is held up, a line that says what it waits for. */
  waits(): string[] {
    return this.unfinished().flatMap((query) => {
      const { line, waitReason, stages } = Job.of(query)!;
      if (line === this.#waiting) return `${nameOf(query)} waits for admission: ${this.#whyWaiting(query)}`;
      const short = stages.flatMap((stage) => stage.operators).find((operator) => operator.isBelowMinimum);
      const reason = short ? `a policy holds ${short.plan.label} below its minimum memory` : waitReason;
      return reason === undefined ? [] : `${nameOf(query)} waits: ${reason}`;
    });
  }

  /** @internal The kinds of stage that a tree policy has held back, and has never yet started for any query. */
  neverStarted(): { text: string; sinceSeconds: number }[] {
    return this.#runner.neverStarted();
  }

  #checkFit(className: string, plan: Plan): void {
    const query = { id: 0, className, priority: 0, submittedSeconds: 0, plan };
    const unfit = this.#runner.survey(query, plan).account?.whyUnfit();
    if (unfit) throw new InputError(unfit, ['classes', className, 'query']);
  }

  #admitOne(): boolean {
    if (!this.#admissionIsDue) return false;
    const admission = this.#admission;
    const first = this.#waiting.first;
    const answer = first && admission.ask(first, (policy) => policy.next(this.#waitingView, this.cluster));
    if (answer === undefined) {
      this.#admissionIsDue = false;
      if (this.#newcomers.length === 0) return true;
      const newcomers = this.#newcomers;
      this.#newcomers = [];
      for (const job of newcomers) {
        if (job.line === this.#waiting)
          this.#runner.reportWait(job, 'admission', this.#whyWaiting(job.query));
      }
      return true;
    }
    const job = Job.of(answer);
    if (!job) throw admission.badAnswer(first, answer, 'a waiting query, or undefined for none');
    if (job.line !== this.#waiting) throw admission.error(job.query, 'it chose a query that is not waiting');

    const { query } = job;
    if (this.#newcomers.at(-1) === job) this.#newcomers.pop();
    job.moveTo(this.#cluster.running);
    job.queryClass.running++;
    this.#cluster.runningCopy = undefined;
    const loop = this.#loop;
    loop.listeners?.next({ type: 'admitted', atSeconds: loop.nowSeconds, query, reason: admission.reason });
    this.#runner.start(job);
    return true;
  }

  #whyWaiting(query: Query): string {
    const admission = this.#admission;
    if (!admission.hasOptional) return admission.reason;
    const answer = admission.ask(query, (policy) => policy.whyWaiting!(query));
    if (typeof answer !== 'string') throw admission.badAnswer(query, answer, 'a reason, as text');
    return answer;
  }

  #reject(query: Query, reason: string): boolean {
    const job = Job.of(query);
    if (job?.line !== this.#waiting) return false;
    this.#loop.runNow(() => this.#end(job, 'rejected', reason));
    return true;
  }

  #end(job: Job, outcome: Outcome, reason?: string, error?: unknown): void {
    if (job.ended) return;
    const wasRunning = job.line === this.#cluster.running;
    job.moveTo(undefined);
    job.timeout?.unsubscribe();
    if (wasRunning) {
      job.queryClass.running--;
      this.#cluster.runningCopy = undefined;
      this.#runner.stop(job);
    }
    this.#admissionIsDue = true;

    const { query, startedSeconds, firstRowSeconds } = job;
    const atSeconds = this.#loop.nowSeconds;
    const event: EndedEvent = {
      type: 'ended',
      atSeconds,
      query,
      outcome,
      reason,
      error,
      responseSeconds: atSeconds - query.submittedSeconds,
      waitSeconds: startedSeconds === undefined ? undefined : startedSeconds - query.submittedSeconds,
      queuedSeconds: job.queuedSeconds(atSeconds),
      firstRowSeconds: firstRowSeconds === undefined ? undefined : firstRowSeconds - query.submittedSeconds,
      rows: job.stages.at(-1)?.rows ?? 0,
      degree: job.joins > 0 ? job.joinInstances / job.joins : undefined,
      peakBytes: job.account?.peakBytes ?? 0,
      usage: job.execution?.usage ?? NO_USAGE,
    };
    this.#loop.listeners?.next(event);
    this.#loop.ended.next(event);
    job.onEnd?.(event);
  }

  #failAll(error: unknown): void {
    this.#loop.events.error(error);
    this.#loop.ended.error(error);
    for (const query of this.unfinished()) this.#end(Job.of(query)!, 'failed', String(error), error);
  }
}

function viewOf(line: Line<Query>): Waiting {
  return Object.freeze({
    get size() {
      return line.size;
    },
    get first() {
      return line.first;
    },
    has: (query: Query) => Job.of(query)?.line === line,
    after(id: number) {
      const later: Query[] = [];
      for (let place = line.tail; place && place.value.id > id; place = place.previous)
        later.push(place.value);
      return later.reverse();
    },
    [Symbol.iterator]: () => line[Symbol.iterator](),
  });
}
