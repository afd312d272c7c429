import type { Execution, Plan, Query, QueryClient, Usage } from '@mixload/core';
import type { Line, Place } from '@mixload/core/internal';
import type { Subscription } from 'rxjs';
import type { QueryClass } from './classes.js';
import type { Account } from './ledger.js';
import type { Submission } from './options.js';
import type { Stage } from './stage.js';

const NO_STAGES: readonly Stage[] = [];
export const NO_USAGE: Usage = { pagesRead: 0, tempPagesRead: 0, tempPagesWritten: 0, stalledSeconds: 0 };

/** The manager's record of a query. */
export class Job {
  readonly query: Query;
  /** The line of waiting or of running queries that it stands in; undefined once it has ended. */
  line: Line<Query> | undefined;
  place: Place<Query> | undefined;
  timeout: Subscription | undefined;
  stages = NO_STAGES;
  /** Only if it needs memory. */
  account: Account | undefined;
  execution: Execution | undefined;
  /** Why it last had to wait, until it moves again. */
  waitReason: string | undefined;
  startedSeconds: number | undefined;
  firstRowSeconds: number | undefined;
  joins = 0;
  joinInstances = 0;
  #runningStages = 0;
  #queuedSeconds = 0;
  #idleSinceSeconds: number;

  constructor(
    id: number,
    { className, plan, client }: Submission,
    submittedSeconds: number,
    readonly queryClass: QueryClass,
    readonly seed: number,
    readonly onEnd: Submission['onEnd'],
  ) {
    this.query = new SubmittedQuery(id, className, queryClass.priority, submittedSeconds, plan, client, this);
    this.#idleSinceSeconds = submittedSeconds;
  }

  static of(query: unknown): Job | undefined {
    return SubmittedQuery.jobOf(query);
  }

  get ended(): boolean {
    return this.line === undefined;
  }

  /** Notes that one of its stages starts or ends. */
  countStage(change: 1 | -1, nowSeconds: number): void {
    this.#queuedSeconds = this.queuedSeconds(nowSeconds);
    this.#idleSinceSeconds = nowSeconds;
    this.#runningStages += change;
  }

  queuedSeconds(nowSeconds: number): number {
    return this.#queuedSeconds + (this.#runningStages === 0 ? nowSeconds - this.#idleSinceSeconds : 0);
  }

  moveTo(line: Line<Query> | undefined): void {
    this.line?.remove(this.place!);
    this.line = line;
    this.place = line?.push(this.query);
    this.waitReason = undefined;
  }
}

class SubmittedQuery implements Query {
  readonly #job: Job;

  constructor(
    readonly id: number,
    readonly className: string,
    readonly priority: number,
    readonly submittedSeconds: number,
    readonly plan: Plan,
    readonly client: QueryClient | undefined,
    job: Job,
  ) {
    this.#job = job;
    Object.freeze(this);
  }

  static jobOf(query: unknown): Job | undefined {
    return typeof query === 'object' && query !== null && #job in query ? query.#job : undefined;
  }
}
