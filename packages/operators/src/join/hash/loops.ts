import type { Steps } from '@mixload/core';
import { BUILD, PROBE, type Lot } from '../../keys/lot.js';
import type { RowSource, Task } from '../../runtime/task.js';
import type { Workspace } from '../workspace.js';
import type { Pair } from './passes.js';
import { TableSizes } from './table-sizes.js';

/** Joins a pair with no cutting: a memory-load of build rows at a time, and a scan of the probe rows for each. */
export function* loopOver(work: Workspace, task: Task, { lot, inputs }: Pair): Steps {
  const loops = new Loops(work, lot);
  while (!loops.isDone) {
    yield* loops.load(task, inputs[BUILD]!.open({ fromRow: loops.doneRows }));
    yield* loops.scan(task, inputs[PROBE]!.open());
  }
}

/** How far hash loops have got. If the grant falls, the table's last rows are dropped, to be loaded again later. */
export class Loops {
  /** The build rows that have met every probe row, and those after them that are in the table. */
  doneRows = 0;
  tableRows = 0;
  #loads = 0;
  #givenMatches = 0;
  readonly #sizes: TableSizes;

  constructor(
    private readonly work: Workspace,
    private readonly lot: Lot,
    /** What the table must leave for buffers. */
    public sparePages = 0,
  ) {
    this.#sizes = new TableSizes(work.cluster, lot.rowBytes);
  }

  get isDone(): boolean {
    return this.#loads > 0 && this.doneRows === this.lot.buildRows;
  }

  /** Fills the table. */
  *load(task: Task, source: RowSource): Steps {
    for (let rows; this.tableRows < this.#roomRows && (rows = yield this.work.read(task, source)) > 0;)
      if (this.insert(task, rows) < rows) break;
  }

  /** Puts what fits of these rows into the table, and returns how many that is. */
  insert(task: Task, rows: number): number {
    const before = this.tableRows;
    this.tableRows += rows;
    this.shrink();
    const taken = this.tableRows - before;
    task.charge(Math.max(0, taken) * (task.costs.readRow + task.costs.insertRow));
    return taken;
  }

  shrink(): void {
    this.tableRows = Math.min(this.tableRows, this.#roomRows);
    this.work.heldPages = this.#sizes.leastPagesFor(this.tableRows) + this.sparePages;
  }

  /** Streams all the probe rows past the table, and empties it. `onRows` may do more with each batch. */
  *scan(task: Task, source: RowSource, onRows?: (rows: number) => Steps): Steps {
    const { work, lot } = this;
    if (this.#loads++ > 0) task.count('rescans');
    for (let rows, seen = 0; (rows = yield work.read(task, source)) > 0;) {
      this.shrink();
      if (onRows) yield* onRows(rows);
      task.charge(rows * (task.costs.readRow + task.costs.probeRow));
      seen += rows;
      // Rows that were dropped gave some matches already, and do not give those again.
      const metRows = this.doneRows + this.tableRows * (seen / lot.probeRows);
      const due =
        metRows === lot.buildRows
          ? Math.round(lot.matches * (lot.buildRows > 0 ? 1 : seen / lot.probeRows))
          : Math.floor((lot.matches * metRows) / lot.buildRows);
      const matches = Math.max(0, due - this.#givenMatches);
      this.#givenMatches += matches;
      yield work.give(task, matches);
    }
    this.doneRows += this.tableRows;
    this.tableRows = 0;
    this.shrink();
  }

  get #roomRows(): number {
    return this.#sizes.rowsIn(this.work.grantPages - this.sparePages);
  }
}
