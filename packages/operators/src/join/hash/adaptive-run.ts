import type { Steps } from '@mixload/core';
import { BUILD, PROBE, type Lot } from '../../keys/lot.js';
import { chain, type Stored } from '../../runtime/stored.js';
import type { Task } from '../../runtime/task.js';
import type { JoinRun } from '../method.js';
import type { Workspace } from '../workspace.js';
import { loopOver } from './loops.js';
import { Partitions, type Partition } from './partitions.js';
import { pairOfAll, type Pair } from './passes.js';
import { SharedBlocks } from './shared-blocks.js';

/** How an adaptive hash join starts. A cluster is a set of buckets that share one chain of buffers. */
export interface AdaptivePlan {
  readonly clusters: number;
  readonly bucketsPerCluster: number;
  readonly bufferPages: number;
}

export interface BufferRange {
  readonly leastPages: number;
  readonly mostPages: number;
}

/** One instance of an adaptive hash join. It reshapes itself during the build, and not during the probe. */
export class AdaptiveRun implements JoinRun {
  readonly #clusters: Partitions;
  readonly #bucketsOf: Map<Partition, number>;
  readonly #resident: Set<Partition>;
  /** Those that have filled a buffer since the last test for overflow. */
  readonly #filled = new Set<Partition>();
  readonly #shared: SharedBlocks[] = [];
  #bufferPages: number;

  constructor(
    private readonly work: Workspace,
    lot: Lot,
    plan: AdaptivePlan,
    private readonly buffers: BufferRange,
  ) {
    this.#clusters = new Partitions(work, lot, plan.clusters);
    const { all } = this.#clusters;
    this.#bucketsOf = new Map(all.map((cluster) => [cluster, plan.bucketsPerCluster]));
    this.#resident = new Set(all);
    this.#bufferPages = plan.bufferPages;
    for (const cluster of all) cluster.pages = plan.bufferPages;
  }

  *consume(task: Task): Steps {
    yield* this.#clusters.take(task, BUILD, task, {
      onBatch: () => this.#adapt(task),
      onFull: (_, cluster) => this.#extend(task, cluster),
    });
    // The last buffers count as filled, so that a cluster that is just too large is spared hash loops.
    for (const cluster of this.#clusters.all) this.#filled.add(cluster);
    yield* this.#adapt(task);
    yield* this.#clusters.flush(task);
    for (const blocks of this.#shared) yield* blocks.repartition(task, this.#bufferPages);
  }

  *produce(task: Task): Steps {
    const clusters = this.#clusters;
    // The grant may have fallen while it waited for the probe input.
    yield* this.#fitGrant(task);
    yield* clusters.flush(task);
    const lostPages = this.buffers.mostPages - this.#bufferPages;
    if (lostPages > 0) task.count('bufferPagesLost', lostPages);
    yield task.call(clusters.take(task, PROBE, task, { onFull: (_, cluster) => cluster.flush(task) }));
    yield* clusters.flush(task);
    for (const cluster of clusters.all) cluster.pages = 0;
    yield* this.#cleanUp(task);
  }

  *#extend(task: Task, cluster: Partition): Steps {
    this.#filled.add(cluster);
    if (!cluster.isResident) return yield* cluster.flush(task);
    while (cluster.roomRows <= 0) {
      if (this.work.freePages >= this.#bufferPages) cluster.pages += this.#bufferPages;
      else yield* this.#swapOut(task);
    }
  }

  /** Splits the clusters that have outgrown memory, unless they are one bucket. */
  *#adapt(task: Task): Steps {
    yield* this.#fitGrant(task);
    for (const cluster of this.#filled) {
      const buckets = this.#bucketsOf.get(cluster)!;
      const fits = cluster.builtRows <= this.#clusters.sizes.rowsIn(this.work.grantPages);
      if (fits || buckets === 1 || cluster.isResident) continue;
      const moved = Math.floor(buckets / 2);
      const { added, share, sharedFile } = this.#clusters.split(task, cluster, moved, buckets);
      this.#bucketsOf.set(cluster, buckets - moved).set(added, moved);
      this.#shared.push(new SharedBlocks(sharedFile, cluster));
      for (const blocks of this.#shared) blocks.divide(cluster, added, share);
      added.pages = this.#bufferPages;
      task.count('splits');
      yield* this.#fitGrant(task);
    }
    this.#filled.clear();
  }

  /** Long buffers are worth more than resident clusters. When neither is left to give up, it exceeds its grant. */
  *#fitGrant(task: Task): Steps {
    while (this.work.freePages < 0) {
      if (this.#resident.size > 0) yield* this.#swapOut(task);
      else if (this.#bufferPages > this.buffers.leastPages) yield* this.#shorten(task);
      else return;
    }
  }

  /** The largest cluster writes its full buffers, and keeps the last for output. */
  *#swapOut(task: Task): Steps {
    const cluster = [...this.#resident].reduce((a, b) => (b.rows > a.rows ? b : a));
    const { unit } = this.#clusters;
    const requestPages = this.#requestPagesOf(BUILD);
    const lastRows = cluster.rows % ((requestPages / unit.pages) * unit.rows);
    this.#resident.delete(cluster);
    yield* cluster.spill(task);
    yield* cluster.flush(task, cluster.rows - lastRows, requestPages);
    cluster.pages = this.#bufferPages;
  }

  *#shorten(task: Task): Steps {
    this.#bufferPages--;
    for (const cluster of this.#clusters.all) {
      cluster.pages = this.#bufferPages;
      if (cluster.roomRows < 0) yield* cluster.flush(task, cluster.fullRows);
    }
  }

  /** Joins as many clusters at a time as the grant then holds. One that it does not hold takes hash loops. */
  *#cleanUp(task: Task): Steps {
    const { work } = this;
    const { all, sizes } = this.#clusters;
    const pairs = all.flatMap((cluster) => this.#pairOf(cluster) ?? []);
    const due = pairs.filter(({ lot }) => !lot.isBarren).reverse();
    while (due.length > 0) {
      const group = [due.pop()!];
      let roomRows = sizes.rowsIn(work.grantPages) - group[0]!.lot.buildRows;
      while ((roomRows -= due.at(-1)?.lot.buildRows ?? Infinity) >= 0) group.push(due.pop()!);
      const pair = pairOfAll(group);
      yield task.call(loopOver(work, task, pair));
      for (const input of pair.inputs) input.free();
    }
    for (const { lot, inputs } of pairs) if (lot.isBarren) for (const input of inputs) input.free();
    for (const blocks of this.#shared) blocks.free();
  }

  #pairOf(cluster: Partition): Pair | undefined {
    const { pair } = cluster;
    if (!pair) return undefined;
    const build = chain([...this.#shared.flatMap((blocks) => blocks.of(cluster) ?? []), pair.inputs[BUILD]!]);
    const inputs = [build, pair.inputs[PROBE]!];
    return { lot: pair.lot, inputs: inputs.map((own, input) => readBy(this.#requestPagesOf(input), own)) };
  }

  /** What a buffer holds, where a row takes several pages. */
  #requestPagesOf(input: number): number {
    return this.#bufferPages - (this.#bufferPages % this.#clusters.sizes.filePages(1, input));
  }
}

const readBy = (requestPages: number, stored: Stored): Stored => ({
  rows: stored.rows,
  open: (options) => stored.open({ ...options, requestPages }),
  free: () => stored.free(),
});
