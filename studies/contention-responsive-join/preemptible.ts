import { read, sumOf, type Steps } from 'mixload/core';
import {
  BUILD,
  defineJoinMethod,
  hashInstructions,
  inPasses,
  Partitions,
  PROBE,
  TableSizes,
} from 'mixload/operators';
import type { Lot, Pair, Partition, Pass, RowSource, Task, Workspace } from 'mixload/operators';
import { BLOCK_PAGES, Spool, SpooledFile } from './spool.js';

/** One step. The resident partitions are always those of lowest index. */
class PreemptiblePass implements Pass {
  readonly #partitions: Partitions;
  /** By input, for those that have been spilled. */
  readonly #files = new Map<Partition, readonly SpooledFile[]>();
  /** The grant in which it last restored what it could. */
  #triedPages = 0;

  constructor(
    private readonly work: Workspace,
    private readonly spool: Spool,
    lot: Lot,
    fanOut: number,
    private readonly restores: boolean,
  ) {
    work.heldPages = spool.pages;
    this.#partitions = new Partitions(work, lot, fanOut);
    for (const partition of this.#partitions.all) partition.pages = 1;
  }

  build(task: Task, source: RowSource): Steps {
    return this.#take(task, BUILD, source);
  }

  probe(task: Task, source: RowSource): Steps {
    return this.#take(task, PROBE, source);
  }

  spilled(): Pair[] {
    const pairs = [...this.#files].reverse().map(([{ lot }, inputs]) => ({ lot: lot.rest(), inputs }));
    for (const { lot, inputs } of pairs) {
      // A restored table is needed again if some of its probe rows were spilled.
      if (lot.probeRows > 0) inputs[BUILD]!.keep(lot.buildRows - inputs[BUILD]!.rows);
      else for (const input of inputs) input.free();
    }
    return pairs.filter(({ lot }) => lot.probeRows > 0);
  }

  *onBatch(task: Task): Steps {
    const { work } = this;
    const { all, input } = this.#partitions;
    while (this.#freePages < 0)
      yield* work.heldPages > all.length ? this.#giveWay(task) : work.suspend(task, all.length);
    if (!this.restores || input === BUILD || work.usablePages === this.#triedPages) return;
    this.#triedPages = work.usablePages;
    yield* this.#restore(task);
  }

  *onFull(task: Task, partition: Partition): Steps {
    while (partition.isResident && this.#freePages < 1) yield* this.#giveWay(task);
    if (partition.isResident) partition.pages++;
    else if (partition.roomRows === 0) yield* this.#flush(task, partition);
  }

  get #freePages(): number {
    return this.work.usablePages - this.work.heldPages;
  }

  *#take(task: Task, input: number, source: RowSource): Steps {
    this.#partitions.input = input;
    yield* this.onBatch(task);
    yield* this.#partitions.take(task, input, source, this);
    for (const partition of this.#partitions.all)
      if (!partition.isResident) yield* this.#flush(task, partition);
  }

  *#flush(task: Task, partition: Partition): Steps {
    const { rows } = partition;
    partition.rows = 0;
    if (rows > 0) yield* this.spool.put(task, this.#files.get(partition)![this.#partitions.input]!, rows);
  }

  /** Writes a block of the spool. If that is empty, it moves the last table there. */
  *#giveWay(task: Task): Steps {
    const { spool } = this;
    if (spool.pages > 0) return yield* spool.writeBlock(task);
    const victim = this.#partitions.all.findLast((each) => each.isResident)!;
    if (!this.#files.has(victim)) {
      const files = victim.lot.rowBytes.map((bytes, input) => new SpooledFile(task, spool, input, bytes));
      this.#files.set(victim, files);
      spool.files.unshift(...files);
    }
    const file = this.#files.get(victim)![BUILD]!;
    const bufferedRows = this.#partitions.input === BUILD ? victim.rows - victim.fullRows : 0;
    task.count('evictions');
    task.charge((victim.rows - file.rows) * task.costs.spillRow);
    file.keep(victim.rows - bufferedRows - file.rows);
    victim.isResident = false;
    victim.rows = bufferedRows;
    victim.pages = 1;
  }

  *#restore(task: Task): Steps {
    const { all, sizes } = this.#partitions;
    for (const partition of all.filter((each) => !each.isResident)) {
      const { buildRows } = partition.lot;
      const pages = sizes.leastPagesFor(buildRows);
      if (sumOf(all, (each) => (each === partition ? pages : each.pages)) > this.work.usablePages) return;
      yield* this.#flush(task, partition);
      const file = this.#files.get(partition)![BUILD]!;
      file.keep(-file.keptRows);
      partition.pages = pages;
      while (this.#freePages < 0 && this.spool.pages > 0) yield* this.spool.writeBlock(task);
      for (const source = file.openDisk(); (yield source.read(task)) > 0;);
      task.count('restorations');
      task.charge(buildRows * (task.costs.readRow + task.costs.insertRow));
      partition.rows = buildRows;
      partition.isResident = true;
    }
  }
}

export default defineJoinMethod({
  kind: 'join',
  name: 'preemptible',
  about:
    "PPr: Pang, Carey and Livny's partially preemptible hash join, made recursive. For short rows with uniform keys.",
  followsGrant: true,
  canSuspend: true,
  options: {
    restore: { about: 'Whether it reads tables back during the probe.', default: false, read: read.flag },
  },
  create({ cluster, rowBytes, options }) {
    const sizes = new TableSizes(cluster, rowBytes);
    const fanOutFor = (rows: number) => Math.max(2, Math.ceil(Math.sqrt(sizes.pagesFor(rows))));
    return {
      memory([rows = 0, probeRows = 0]) {
        const fanOut = fanOutFor(rows);
        const tablePages = fanOut * sizes.leastPagesFor(Math.ceil(rows / fanOut));
        // The spool has a use for any more.
        return { minPages: fanOut, maxPages: tablePages + sizes.filePages(probeRows, PROBE) };
      },

      // Rough, since no policy in this study asks.
      estimate(rows, pages) {
        const share = Math.max(0, 1 - pages / sizes.pagesFor(rows[BUILD]!));
        const spilledPages = share * sumOf(rows.entries(), ([input, own]) => sizes.filePages(own, input));
        return {
          instructions: hashInstructions(cluster.costs, rows, share * (rows[BUILD]! + rows[PROBE]!)),
          tempWrites: { pages: spilledPages },
          tempReads: { pages: spilledPages, requests: spilledPages / BLOCK_PAGES },
        };
      },

      start(work, lot, [expectedRows = 0]) {
        const spool = new Spool(work);
        const passOf = (own: Lot, rows: number) =>
          new PreemptiblePass(work, spool, own, Math.min(work.leastPages, fanOutFor(rows)), options.restore);
        return inPasses(work, passOf(lot, expectedRows), { passFor: (own) => passOf(own, own.buildRows) });
      },
    };
  },
});
