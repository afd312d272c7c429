import { formatBytes, sumOf } from '@mixload/core';
import type { Executor, Outcome, Plan, Query, WaitingEvent } from '@mixload/core';
import { withCheapestJoins } from '../cheapest-joins.js';
import { isUnderWay } from '../stages.js';
import type { Cluster } from './cluster.js';
import { Job } from './job.js';
import { Account, Ledger } from './ledger.js';
import type { Loop } from './loop.js';
import { MemoryQueue } from './memory-queue.js';
import { Operator } from './operator.js';
import { Placer, type Hold } from './placer.js';
import { nameOf } from './policy-error.js';
import { askPlan, askStart, askWorkers } from './questions.js';
import { stagesOf, type Stage } from './stage.js';

const lacksGrant = (operator: Operator) => operator.needsMemory && !operator.placement;
const isReady = (stage: Stage) => stage.isReady;

const keyOf = (job: Job, stage: Stage) =>
  `${job.query.className} ${stage.pipeline[0]!.plan.label} ${stage.sink?.plan.label ?? ''}`;

interface Refusal {
  readonly text: string;
  readonly sinceSeconds: number;
}

/** Takes admitted queries through their stages. */
export class StageRunner {
  readonly #ledger: Ledger;
  readonly #placer: Placer;
  readonly #memoryQueue: MemoryQueue;
  /** The queries of which the tree policy has no stage under way. */
  readonly #heldBack = new Set<Job>();
  /** The first refusal of each kind of stage, until one of that kind starts. */
  readonly #refusals = new Map<string, Refusal | undefined>();

  constructor(
    private readonly loop: Loop,
    private readonly cluster: Cluster,
    private readonly executor: Executor,
    private readonly end: (job: Job, outcome: Outcome, reason?: string, error?: unknown) => void,
  ) {
    this.#ledger = new Ledger(cluster.nodes.length);
    this.#placer = new Placer(loop, cluster, this.#ledger);
    this.#memoryQueue = new MemoryQueue(
      loop,
      (job) => this.#startChosen(job),
      (job, reason) => this.reportWait(job, 'memory', reason),
    );
  }

  /** Makes a plan's operators, notes their working sets, and opens an account if it needs memory. */
  survey(query: Query, plan: Plan, isSerial = false): { root: Operator; account: Account | undefined } {
    const root = new Operator(plan, { query, clusterBytes: this.cluster.memoryBytes, isSerial });
    let needy: Operator[] | undefined;
    for (const operator of root.inputs.length > 0 ? root.subtree() : [root]) {
      if (operator.plan.workingSet) this.cluster.addWorkingSet(operator.plan.workingSet);
      if (operator.needsMemory) (needy ??= []).push(operator);
    }
    return { root, account: needy && new Account(needy, this.cluster) };
  }

  start(job: Job): void {
    const { query } = job;
    const { isSerial } = job.queryClass;
    const shaped = askPlan(job.queryClass, query, this.cluster.view);
    let { root, account } = this.survey(query, this.#withCheapestJoins(query, shaped), isSerial);
    if (root.plan !== query.plan && account?.whyUnfit()) {
      const reason = 'the tables of the new shape could never fit together, so it runs as written';
      const atSeconds = this.loop.nowSeconds;
      this.loop.listeners?.next({
        type: 'adjusted',
        atSeconds,
        query,
        operator: root.plan,
        changed: 'shape',
        reason,
      });
      ({ root, account } = this.survey(query, query.plan, isSerial));
    }
    const unfit = account?.whyUnfit();
    if (unfit) return this.end(job, 'rejected', unfit);
    if (account) this.cluster.memoryUsers++;
    job.account = account;
    job.stages = stagesOf(root);
    job.execution = this.executor.open({ plan: root.plan, priority: query.priority, seed: job.seed });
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
    for (const query of [...this.cluster.running]) this.#advance(Job.of(query)!);
  }

  askAgainOfHeld(): void {
    if (this.#memoryQueue.policyIsHolding) this.#memoryQueue.retry();
    this.#advanceHeldBack();
  }

  neverStarted(): Refusal[] {
    return [...this.#refusals.values()].filter((refusal) => refusal !== undefined);
  }

  resize(stage: Stage, workers: number, reason: string): void {
    if (stage.workers === workers || stage.state === 'ended') return;
    stage.workers = workers;
    const { query } = stage.pipeline[0]!;
    if (stage.state !== 'running') return;
    this.loop.listeners?.next({
      type: 'resized',
      atSeconds: this.loop.nowSeconds,
      query,
      stage: stage.id,
      workers,
      reason,
    });
  }

  regrant(operator: Operator, bytes: number, maySuspend: boolean, reason: string): number {
    const before = operator.heldBytes;
    const after = this.#placer.regrant(Job.of(operator.query)!, operator, bytes, maySuspend, reason);
    // A policy that shuffles grants each time that it is asked would otherwise be asked for ever.
    if (after < before && !this.#memoryQueue.isServing) this.#memoryQueue.retry();
    return after;
  }

  reportWait(job: Job, waitsFor: WaitingEvent['for'], reason: string): void {
    if (job.waitReason === reason) return;
    job.waitReason = reason;
    const atSeconds = this.loop.nowSeconds;
    this.loop.listeners?.next({ type: 'waiting', atSeconds, query: job.query, for: waitsFor, reason });
  }

  #withCheapestJoins(query: Query, shaped: Plan): Plan {
    if (shaped.inputs.length === 0) return shaped;
    const freeBytes = sumOf(this.cluster.nodes, (node) => node.freeBytes);
    const { plan, chosen } = withCheapestJoins(shaped, freeBytes);
    for (const operator of chosen) {
      const reason = `method: ${operator.method}, the cheapest with ${formatBytes(freeBytes)} free`;
      const atSeconds = this.loop.nowSeconds;
      this.loop.listeners?.next({ type: 'adjusted', atSeconds, query, operator, changed: 'method', reason });
    }
    return plan;
  }

  #advanceHeldBack(): void {
    if (this.#heldBack.size > 0) for (const job of [...this.#heldBack]) this.#advance(job);
  }

  #advance(job: Job): void {
    const ready = job.stages.filter(isReady);
    if (ready.length === 0 || job.ended) return void this.#heldBack.delete(job);
    const chosen = askStart(job.queryClass, ready, job.query, this.cluster.view);
    const { reason } = job.queryClass.tree;
    if (chosen.length === 0 && !job.stages.some(isUnderWay)) {
      this.#holdBack(job, ready[0]!);
    } else if (this.#heldBack.size > 0) {
      this.#heldBack.delete(job);
    }
    for (const picked of chosen) {
      if (this.#refusals.size > 0) this.#refusals.set(keyOf(job, picked), undefined);
      const stage = picked.fused(job.stages);
      stage.state = 'chosen';
      stage.reason = reason;
      if (job.account && stage.operators.some(lacksGrant)) this.#memoryQueue.add(job);
      else this.#startStage(job, stage);
    }
  }

  #holdBack(job: Job, stage: Stage): void {
    const reason = `tree policy "${job.queryClass.tree.name}" has not started stage ${stage.id} (${stage.label})`;
    const key = keyOf(job, stage);
    if (!this.#refusals.has(key))
      this.#refusals.set(key, {
        text: `${nameOf(job.query)}: ${reason}`,
        sinceSeconds: this.loop.nowSeconds,
      });
    this.#heldBack.add(job);
    this.reportWait(job, 'tree', reason);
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
    stage.workers = askWorkers(job.queryClass, stage, this.cluster.view);
    stage.state = 'running';
    job.waitReason = undefined;
    job.startedSeconds ??= loop.nowSeconds;
    job.countStage(1, loop.nowSeconds);
    loop.listeners?.next({
      type: 'stage-started',
      atSeconds: loop.nowSeconds,
      query,
      stage: id,
      label: stage.label,
      workers: stage.workers,
      reason,
    });
    const workers = () => stage.workers;
    const pipeline = stage.pipeline.map((operator) => operator.placement!);
    const isLast = stage === job.stages.at(-1);
    stage.subscription = job
      .execution!.run({ pipeline, sink: sink?.placement, sinkInput, workers, stepsFollow: !sink && !isLast })
      .subscribe({
        next(rows) {
          stage.rows += rows;
          if (isLast && rows > 0) job.firstRowSeconds ??= loop.nowSeconds;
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
    job.countStage(-1, this.loop.nowSeconds);
    this.loop.listeners?.next({
      type: 'stage-ended',
      atSeconds: this.loop.nowSeconds,
      query: job.query,
      stage: id,
      rows,
    });
    for (const operator of stage.pipeline) {
      if (operator.kind !== 'join') continue;
      job.joins++;
      job.joinInstances += sumOf(operator.nodes!, (id) =>
        Math.min(stage.workers, this.cluster.nodes[id]!.cores),
      );
    }
    if (stage === job.stages.at(-1)) return this.end(job, 'completed');
    stage.pipeline.at(-1)!.seenRows = rows;
    for (const operator of stage.pipeline) if (operator.needsMemory) this.#release(job, operator);
    this.#advance(job);
    this.#advanceHeldBack();
  }

  #release(job: Job, operator: Operator): void {
    job.account!.release(operator);
    this.#memoryQueue.retry();
    this.loop.listeners?.next({
      type: 'regranted',
      atSeconds: this.loop.nowSeconds,
      query: job.query,
      operator: operator.plan,
      nodes: operator.nodes!,
      bytesPerNode: 0,
      reason: 'it has finished',
    });
  }
}
