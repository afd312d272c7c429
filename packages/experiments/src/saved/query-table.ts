import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import type { Experiment } from '../experiment.js';
import { paramCell } from '../report/words.js';
import type { PointResult } from '../result.js';
import type { Job } from '../sweep/job.js';
import { chunksOf, isSpecial, writeError, writeWhole } from './files.js';

/** The CSV file of every query. Each replication writes a part, in whatever thread; they are joined in order. */
export class QueryTable {
  private constructor(
    private readonly file: string,
    private readonly parts: string,
    private readonly experiment: Experiment,
  ) {}

  static async open(file: string, experiment: Experiment): Promise<QueryTable> {
    const folder = isSpecial(file) ? tmpdir() : dirname(file);
    const parts = await mkdtemp(join(folder, `.${basename(file)}.parts-`)).catch((error: unknown) => {
      throw writeError(file, error);
    });
    return new QueryTable(file, parts, experiment);
  }

  partFor(point: number, replication: number): NonNullable<Job['rows']> {
    const values = Object.values(this.experiment.points[point]!.params).map(paramCell);
    return {
      file: join(this.parts, `${point}-${replication}.csv`),
      cells: [point + 1, ...values, replication + 1],
    };
  }

  async finish(points: readonly PointResult[]): Promise<void> {
    const [{ csvOf }, { QUERY_COLUMNS }] = [
      await import('../report/csv.js'),
      await import('./query-rows.js'),
    ];
    const headings = ['point', ...Object.keys(points[0]!.params), 'replication', ...QUERY_COLUMNS];
    writeWhole(this.file, this.#chunks(csvOf([headings]), points));
  }

  async discardParts(): Promise<void> {
    await rm(this.parts, { recursive: true, force: true, maxRetries: 3 });
  }

  *#chunks(headings: string, points: readonly PointResult[]): Generator<string | Uint8Array> {
    yield headings;
    for (const [point, { run }] of points.entries()) {
      for (let replication = 0; replication < run!.replications; replication++)
        yield* chunksOf(this.partFor(point, replication).file);
    }
  }
}
