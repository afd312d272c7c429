import { appendFile, writeFile } from 'node:fs/promises';
import type { EndedEvent, Query } from '@mixload/core';
import { csvOf, type Cell } from '../report/csv.js';
import type { Replication } from '../run/replication.js';
import { timeSpentBy } from '../run/time-spent.js';
import type { Job } from '../sweep/job.js';
import { writeError } from './files.js';

export const QUERY_COLUMNS = [
  ...['query', 'class', 'submitted', 'outcome', 'measured', 'ended', 'response', 'wait', 'firstRow', 'rows'],
  ...['pagesRead', 'tempPagesRead', 'tempPagesWritten', 'degree', 'peakMemory'],
  ...['timeSpent.queue', 'timeSpent.cpu', 'timeSpent.disk', 'timeSpent.stall', 'reason'],
];

/** Writes a row for each query of one replication, as the queries end. */
export class QueryRows {
  #rows: Cell[][] = [];

  private constructor(
    private readonly run: Replication,
    private readonly part: NonNullable<Job['rows']>,
  ) {
    // The run itself reports what stopped it.
    run.manager.ended$.subscribe({ next: (event) => this.#addEnded(event), error() {} });
  }

  static async open(run: Replication, part: NonNullable<Job['rows']>): Promise<QueryRows> {
    const rows = new QueryRows(run, part);
    await rows.#write(writeFile);
    return rows;
  }

  async flush(): Promise<void> {
    await this.#write(appendFile);
  }

  async addUnfinished(): Promise<void> {
    for (const query of this.run.manager.unfinished().sort((a, b) => a.id - b.id))
      this.#add(query, ['unfinished', false]);
    await this.flush();
  }

  #addEnded(event: EndedEvent): void {
    const { outcome, atSeconds, usage } = event;
    const { queue, cpu, disk, stall } = timeSpentBy(event);
    this.#add(event.query, [
      ...[outcome, outcome === 'completed' && atSeconds >= this.run.model.run.warmupSeconds, atSeconds],
      ...[event.responseSeconds, event.waitSeconds, event.firstRowSeconds, event.rows],
      ...[usage.pagesRead, usage.tempPagesRead, usage.tempPagesWritten, event.degree, event.peakBytes],
      ...[queue, cpu, disk, stall, event.reason],
    ]);
  }

  #add({ id, className, submittedSeconds }: Query, rest: readonly Cell[]): void {
    const own = [id, className, submittedSeconds, ...rest];
    this.#rows.push([...this.part.cells, ...QUERY_COLUMNS.map((_, at) => own[at])]);
  }

  async #write(write: typeof appendFile): Promise<void> {
    const text = csvOf(this.#rows);
    this.#rows = [];
    await write(this.part.file, text).catch((error: unknown) => {
      throw writeError(this.part.file, error);
    });
  }
}
