import { sumOf, type Steps } from '@mixload/core';
import { BUILD, PROBE, type Lot } from '../../keys/lot.js';
import { Quota } from '../../runtime/quota.js';
import { Spill } from '../../runtime/spill.js';
import type { RowSource, Task } from '../../runtime/task.js';
import type { TempFile } from '../../runtime/temp-file.js';
import type { Workspace } from '../workspace.js';
import type { Pair, Pass } from './passes.js';
import type { PostgresSizes } from './postgres-sizes.js';

/** The build rows of the whole lot by where they go, while it is cut into some number of batches. */
interface Level {
  readonly tableRows: number;
  /** Those that go to the file of a batch which a later doubling moves them out of. */
  readonly strayRows: number;
  /** The same, among the table's rows that the next doubling evicts. */
  readonly evictedStrayRows: number;
}

/** Only the first batch stays in memory. When it overflows the batches are doubled, and half of the table is evicted. */
export class PostgresPass implements Pass {
  readonly #levels: Level[] = [];
  readonly #resident: Lot;
  readonly #others: readonly Lot[];
  #files: TempFile[][] = [];

  constructor(
    private readonly work: Workspace,
    private readonly lot: Lot,
    private readonly sizes: PostgresSizes,
    expectedRows: number,
  ) {
    const pages = work.grantPages;
    const planned = sizes.plannedBatches(expectedRows, pages);
    const fits = (rows: number) => sizes.pagesFor(rows) <= pages;
    // Rows carry no keys, so the cut that the overflows will lead to is found first. `build` then pays for each.
    let batches = planned > 1 ? lot.cut(planned) : [lot];
    while (
      !fits(batches[0]!.buildRows) &&
      batches.length < sizes.mostBatches(pages) &&
      (batches.length === 1 || fits(batches[0]!.hottestRows))
    ) {
      const halves = batches.map((batch) => batch.split(1, 2));
      batches = [...halves.map(([, kept]) => kept), ...halves.map(([moved]) => moved)];
    }
    const isResident = fits(batches[0]!.buildRows);
    this.#resident = isResident ? batches[0]! : lot.split(0, 1)[0];
    this.#others = batches.slice(Number(isResident));
    const rowsOf = (isIn: (batch: number) => boolean) =>
      sumOf(batches.entries(), ([batch, { buildRows }]) => (isIn(batch) ? buildRows : 0));
    for (let count = planned; isResident && count < batches.length; count *= 2) {
      this.#levels.push({
        tableRows: rowsOf((batch) => batch % count === 0),
        strayRows: rowsOf((batch) => batch >= count && batch % count > 0),
        evictedStrayRows: rowsOf((batch) => batch > count && batch % (2 * count) === count),
      });
    }
    this.#levels.push({ tableRows: this.#resident.buildRows, strayRows: 0, evictedStrayRows: 0 });
  }

  *build(task: Task, source: RowSource): Steps {
    const { work, sizes } = this;
    const { costs } = task;
    const all = this.lot.buildRows;
    const spill = this.#spillOf(task, BUILD);
    const strays =
      this.#levels.length > 1
        ? Spill.toNewFile(task, this.lot.rowBytes[BUILD]!, { clusterPages: sizes.requestPages })
        : undefined;
    const tables = this.#levels.map(({ tableRows }) => new Quota(tableRows, all));
    let [seen, tableRows, owedStrays, level] = [0, 0, 0, 0];
    for (let rows; (rows = yield work.read(task, source)) > 0;) {
      seen += rows;
      const inserted = tables.map((table) => table.of(rows))[level]!;
      const heldAt = (at: number) => tables[at]!.picked;
      owedStrays += (rows / all) * this.#levels[level]!.strayRows;
      for (; sizes.pagesFor(heldAt(level)) > work.grantPages; level++) {
        owedStrays += (seen / all) * this.#levels[level]!.evictedStrayRows;
        task.count('evictions');
      }
      const leaving = rows + tableRows - heldAt(level);
      const straying = Math.min(leaving, Math.floor(owedStrays));
      [tableRows, owedStrays] = [heldAt(level), owedStrays - straying];
      work.heldPages = sizes.pagesFor(tableRows);
      task.charge(rows * costs.readRow + inserted * costs.insertRow + leaving * costs.spillRow);
      if (straying > 0) yield* strays!.add(task, straying);
      if (leaving > straying) yield* spill!.add(task, leaving - straying);
    }
    if (strays) yield* this.#moveOn(task, strays, spill!);
    if (spill) yield* spill.close(task);
  }

  *probe(task: Task, source: RowSource): Steps {
    const spill = this.#spillOf(task, PROBE);
    const meeting = new Quota(this.#resident.probeRows, this.lot.probeRows);
    for (let rows; (rows = yield this.work.read(task, source)) > 0;) {
      const met = meeting.of(rows);
      task.charge(rows * task.costs.readRow + (rows - met) * task.costs.spillRow);
      if (rows > met) yield* spill!.add(task, rows - met);
      yield this.work.probe(task, this.#resident, met);
    }
    if (spill) yield* spill.close(task);
  }

  spilled(): readonly Pair[] {
    return this.#others.map((lot, at) => ({ lot, inputs: this.#files.map((files) => files[at]!) }));
  }

  #spillOf(task: Task, input: number): Spill | undefined {
    if (this.#others.length === 0) return undefined;
    if (input === BUILD) task.count('partitions', this.#others.length);
    this.#files[input] = this.#others.map((lot) =>
      task.createFile(lot.rowBytes[input]!, { clusterPages: this.sizes.requestPages }),
    );
    return new Spill(
      this.#files[input],
      this.#others.map((lot) => lot.rows[input]!),
    );
  }

  /** PostgreSQL does this as it loads each batch, at the same cost. */
  *#moveOn(task: Task, strays: Spill, spill: Spill): Steps {
    const [file] = strays.files;
    yield* strays.close(task);
    const source = file!.open();
    for (let rows; (rows = yield source.read(task)) > 0;) {
      task.charge(rows * (task.costs.readRow + task.costs.spillRow));
      yield* spill.add(task, rows);
    }
    file!.free();
  }
}
