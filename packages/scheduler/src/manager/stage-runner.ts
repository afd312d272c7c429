import type { Executor, Outcome, WaitingEvent } from '@mixload/core';
import type { Cluster } from './cluster.js';
import type { Job } from './job.js';
import { Account, Ledger } from './ledger.js';
import type { Loop } from './loop.js';
import { MemoryQueue } from './memory-queue.js';
import { Operator } from './operator.js';
import { Placer, type Hold } from './placer.js';
import { askPlan, askStart } from './questions.js';
import { stagesOf, type Stage } from './stage.js';

const lacksGrant = (operator: Operator) => operator.needsMemory && !operator.placement;
const isReady = (stage: Stage) => stage.isReady;

/** Takes admitted queries through their stages. */
export class StageRunner {
  readonly #ledger = new Ledger();
  readonly #placer: Placer;
  readonly #memoryQueue: MemoryQueue;
  /** The queries with ready stages that their tree policy has not started. */
  readonly #heldBack = new Set<Job>();

  constructor(
    private readonly loop: Loop,
    private readonly cluster: Cluster,
    private readonly executor: Executor,
    private readonly end: (job: Job, outcome: Outcome, reason?: string, error?: unknown) => void,
  ) {
    this.#placer = new Placer(loop, cluster, this.#ledger);
    this.#memoryQueue = new MemoryQueue(
      loop,
      (job) => this.#startChosen(job),
      (job, reason) => this.reportWait(job, 'memory', reason),
    );
  }

  /** Notes a tree's working sets, and opens an account if it needs memory. */
  survey(root: Operator): Account | undefined {
    let needy: Operator[] | undefined;
    for (const operator of root.subtree()) {
      if (operator.plan.workingSet) this.cluster.addWorkingSet(operator.plan.workingSet);
      if (operator.needsMemory) (needy ??= []).push(operator);
    }
    return needy && new Account(needy, this.cluster);
  }

  start(job: Job): void {
    const { query } = job;
    const plan = askPlan(job.queryClass, query, this.cluster.view);
    const root = new Operator(query, plan, this.cluster.memoryBytes);
    const account = this.survey(root);
    const unfit = account?.whyUnfit();
    if (unfit) return this.end(job, 'rejected', unfit);
    if (account) this.cluster.memoryUsers++;
    job.account = account;
    job.stages = stagesOf(root);
    job.execution = this.executor.open({ plan, priority: query.priority, seed: job.seed });
    this.#advance(job);
  }

  /** Stops whatever the query is doing, and frees all that it holds. */
  stop(job: Job): void {
    for (const stage of job.stages) stage.subscription?.unsubscribe();
    job.execution?.close();
    if (job.account) {
      this.#memoryQueue.remove(job);
      this.#ledger.close(job.account);
      this.cluster.memoryUsers--;
    }
    if (job.account || this.#memoryQueue.policyIsHolding) this.#memoryQueue.retry();
    if (this.#heldBack.size === 0) return;
    this.#heldBack.delete(job);
    this.loop.run(() => this.#advanceHeldBack());
  }

  askAgain(): void {
    this.#memoryQueue.retry();
    this.#advanceHeldBack();
  }

  reportWait(job: Job, waitsFor: WaitingEvent['for'], reason: string): void {
    if (job.waitReason === reason) return;
    job.waitReason = reason;
    const atSeconds = this.loop.nowSeconds;
    this.loop.listeners?.next({ type: 'waiting', atSeconds, query: job.query, for: waitsFor, reason });
  }

  #advanceHeldBack(): void {
    if (this.#heldBack.size > 0) for (const job of [...this.#heldBack]) this.#advance(job);
  }

  #advance(job: Job): void {
    const ready = job.stages.filter(isReady);
    if (ready.length === 0 || job.ended) return void this.#heldBack.delete(job);
    const chosen = askStart(job.queryClass, ready, job.query, this.cluster.view);
    const { reason } = job.queryClass.tree;
    if (chosen.length < ready.length) this.#heldBack.add(job);
    else if (this.#heldBack.size > 0) this.#heldBack.delete(job);
    if (chosen.length === 0) {
      this.reportWait(job, 'tree', `${reason} has not started stage ${ready[0]!.id} (${ready[0]!.label})`);
    }
    for (const stage of chosen) {
      stage.state = 'chosen';
      stage.reason = reason;
      if (job.account && stage.operators.some(lacksGrant)) this.#memoryQueue.add(job);
      else this.#startStage(job, stage);
    }
  }

  #startChosen(job: Job): Hold | undefined {
    let hold: Hold | undefined;
    for (const stage of job.stages) if (stage.state === 'chosen') hold = this.#startStage(job, stage) ?? hold;
    return hold;
  }

  #startStage(job: Job, stage: Stage): Hold | undefined {
    for (const operator of stage.operators) {
      const hold = operator.placement ? undefined : this.#placer.place(job, operator);
      if (hold) return hold;
    }
    const { loop } = this;
    const { query } = job;
    const { id, sink, sinkInput, reason } = stage;
    stage.state = 'running';
    job.waitReason = undefined;
    job.startedSeconds ??= loop.nowSeconds;
    loop.listeners?.next({ type: 'stage-started', atSeconds: loop.nowSeconds, query, stage: id, reason });
    const pipeline = stage.pipeline.map((operator) => operator.placement!);
    stage.subscription = job.execution!.run({ pipeline, sink: sink?.placement, sinkInput }).subscribe({
      next(rows) {
        stage.rows += rows;
        if (!sink && rows > 0) job.firstRowSeconds ??= loop.nowSeconds;
      },
      error: (error) => loop.run(() => this.end(job, 'failed', String(error), error)),
      complete: () => loop.run(() => this.#endStage(job, stage)),
    });
    return undefined;
  }

  #endStage(job: Job, stage: Stage): void {
    if (job.ended) return;
    const { id, rows } = stage;
    stage.state = 'ended';
    this.loop.listeners?.next({
      type: 'stage-ended',
      atSeconds: this.loop.nowSeconds,
      query: job.query,
      stage: id,
      rows,
    });
    if (!stage.sink) return this.end(job, 'completed');
    for (const operator of stage.pipeline) {
      operator.finished = true;
      job.account?.release(operator);
    }
    if (job.account) this.#memoryQueue.retry();
    this.#heldBack.add(job);
    this.#advanceHeldBack();
  }
}
