import type { Experiment } from '../experiment.js';
import type { PointResult } from '../result.js';
import type { ResultFolder } from '../saved/folder.js';
import type { QueryTable } from '../saved/query-table.js';
import { Dispatcher, type Settings } from './dispatcher.js';
import { batchesOf, measure } from './measure.js';

/** Positions in the sweep. */
type Batch = readonly number[];

export interface SweepSettings extends Omit<Settings, 'onSlice'> {
  readonly queue?: string | undefined;
  readonly timeLimitSeconds: number;
  readonly folder?: ResultFolder | undefined;
  readonly table?: QueryTable | undefined;
  readonly onProgress?: ((share: number) => void) | undefined;
}

/** Measures the points that are not saved yet, and saves each as it ends. */
export class Sweep {
  readonly #results: (PointResult | undefined)[];
  readonly #ending = new AbortController();
  readonly #settings: Settings;
  readonly #jobs = { expected: 0, done: 0, shownShare: 0 };

  constructor(
    private readonly experiment: Experiment,
    private readonly settings: SweepSettings,
  ) {
    this.#results = experiment.points.map((_, point) => settings.folder?.saved.get(point));
    const signal = AbortSignal.any([settings.signal, this.#ending.signal]);
    this.#settings = { ...settings, signal, onSlice: (share) => this.#showProgress(share) };
    for (const [point, { model }] of experiment.points.entries())
      if (!this.#results[point] || settings.table) this.#jobs.expected += model.run.replications;
  }

  async run(): Promise<PointResult[]> {
    const { experiment, settings } = this;
    const batches = batchesOf(experiment, settings.live !== undefined);
    const isMissing = (batch: Batch) => batch.some((point) => !this.#results[point]);
    if (settings.queue !== undefined && batches.some(isMissing)) {
      const queued = await Dispatcher.queued(experiment, this.#settings, settings.queue);
      await this.#forEach(batches.filter(isMissing), queued, (batch) => this.#measure(batch, queued));
    }
    if (!settings.table && !batches.some(isMissing)) return this.#results as PointResult[];
    const local = Dispatcher.local(experiment, this.#settings);
    await this.#forEach(batches, local, (batch) =>
      isMissing(batch) ? this.#measure(batch, local, settings.table) : this.#repeatForRows(batch, local),
    );
    return this.#results as PointResult[];
  }

  /** Takes the batches in order, just enough at once to keep the dispatcher busy, so that each ends early. */
  async #forEach(batches: readonly Batch[], dispatcher: Dispatcher, visit: (batch: Batch) => Promise<void>) {
    const { signal } = this.#settings;
    const left = batches.values();
    const takeTurns = async () => {
      for (const batch of left) await visit(batch);
    };
    const aborted = new Promise<never>((_, reject) =>
      signal.addEventListener('abort', () => reject(signal.reason as Error)),
    );
    try {
      signal.throwIfAborted();
      await Promise.race([Promise.all(Array.from({ length: dispatcher.width + 1 }, takeTurns)), aborted]);
    } catch (error) {
      this.#ending.abort(error);
      throw error;
    } finally {
      await dispatcher.close();
    }
  }

  async #measure(batch: Batch, dispatcher: Dispatcher, table?: QueryTable): Promise<void> {
    const points = batch.map((point) => this.experiment.points[point]!);
    let unforeseen = -points.length * points[0]!.model.run.replications;
    const results = await measure(points, (member, replication, warmupSeconds) => {
      if (++unforeseen > 0) this.#jobs.expected++;
      return this.#runJob(dispatcher, batch[member]!, replication, warmupSeconds, table);
    });
    for (const [member, point] of batch.entries()) {
      this.#results[point] = results[member];
      this.settings.folder?.save(point, results[member]!);
    }
  }

  /** Rows are neither saved nor sent through a queue. The same seeds give the same queries again. */
  async #repeatForRows(batch: Batch, dispatcher: Dispatcher): Promise<void> {
    const { table } = this.settings;
    for (const point of table ? batch : []) {
      const { replications, warmup } = this.#results[point]!.run!;
      await Promise.all(
        Array.from({ length: replications }, (_, at) => this.#runJob(dispatcher, point, at, warmup, table)),
      );
    }
  }

  async #runJob(
    dispatcher: Dispatcher,
    point: number,
    replication: number,
    warmupSeconds: number,
    table?: QueryTable,
  ) {
    const { timeLimitSeconds } = this.settings;
    const rows = table?.partFor(point, replication);
    const sample = await dispatcher.run({ point, replication, warmupSeconds, timeLimitSeconds, rows });
    this.#jobs.done++;
    this.#showProgress(0);
    return sample;
  }

  /** More jobs may turn out to be needed, but progress never goes back. */
  #showProgress(partOfJob: number): void {
    const jobs = this.#jobs;
    jobs.shownShare = Math.max(jobs.shownShare, Math.min(1, (jobs.done + partOfJob) / jobs.expected));
    this.settings.onProgress?.(jobs.shownShare);
  }
}
