import { InputError } from '@mixload/core';
import type { Experiment } from '../experiment.js';
import { replayOf } from '../inspect/replay.js';
import type { LogOptions } from '../run/log.js';
import type { Sample } from '../run/replication.js';
import { runJob, type Job } from './job.js';
import { Lanes } from './lanes.js';
import { sampleOf, type Site } from './order.js';
import { Threads } from './threads.js';

export interface Settings {
  readonly workers: number;
  readonly log: LogOptions;
  readonly signal: AbortSignal;
  readonly onNotice: (text: string) => void;
  /** Hears how far the calling thread is with its own job. */
  readonly onSlice: (doneShare: number) => void;
  /** Runs the jobs, one at a time, in place of the simulator. */
  readonly live?: { run(job: Job, settings: Settings): Promise<Sample> } | undefined;
}

/** A run that is over sooner than a thread could start needs none. */
const HEAD_START_MS = 150;
/** Other threads wait for the calling one to give them their next job. */
const SHARED_SLICE_MS = 50;
/** The jobs that one sweep keeps in a queue at a time, and so the most threads that it can keep busy. */
const QUEUE_LANES = 1024;

/** A log of every query must stay in order, so it needs one thread. */
const logsQueries = ({ level }: LogOptions) => level === 'debug' || level === 'info';

/** Gets an experiment's jobs run: on this machine's threads, or through a queue. */
export class Dispatcher {
  readonly #lanes: Lanes;
  #headStart: NodeJS.Timeout | undefined;

  private constructor(
    private readonly experiment: Experiment,
    private readonly settings: Settings,
    private readonly site: Site,
    /** How many jobs it can have under way. */
    readonly width: number,
  ) {
    this.#lanes = new Lanes(settings.signal);
  }

  static local(experiment: Experiment, settings: Settings): Dispatcher {
    const { log, signal, onSlice, live } = settings;
    const canShare = !live && !logsQueries(log) && experiment.points.every(({ data }) => data !== undefined);
    const threads = canShare ? settings.workers - 1 : 0;
    const dispatcher = new Dispatcher(experiment, settings, new Threads(threads), threads + 1);
    dispatcher.#lanes.add(
      (job) =>
        live?.run(job, settings) ??
        runJob(experiment.points[job.point]!.model, job, log, {
          sliceMs: threads > 0 ? SHARED_SLICE_MS : undefined,
          onSlice(share) {
            signal.throwIfAborted();
            onSlice(share);
          },
        }),
    );
    dispatcher.#headStart = setTimeout(() => dispatcher.#addLanes(threads), HEAD_START_MS);
    return dispatcher;
  }

  static async queued(experiment: Experiment, settings: Settings, url: string): Promise<Dispatcher> {
    if (experiment.points.some(({ data }) => data === undefined))
      throw new InputError('no code travels through a queue; name each policy by its file', ['queue']);
    if (logsQueries(settings.log))
      throw new InputError(`a log at level ${settings.log.level} needs a run on this machine`, ['queue']);
    const { QueueClient } = await import('../queue/client.js');
    const dispatcher = new Dispatcher(
      experiment,
      settings,
      await QueueClient.open(url, settings.onNotice),
      QUEUE_LANES,
    );
    dispatcher.#addLanes(QUEUE_LANES);
    return dispatcher;
  }

  async run(job: Job): Promise<Sample> {
    try {
      return await this.#lanes.run(job);
    } catch (error) {
      const { point, name } = replayOf(this.experiment, {
        point: job.point + 1,
        replication: job.replication + 1,
      });
      const isOfRun =
        error instanceof Error &&
        ['PolicyError', 'RunError'].includes(error.name) &&
        !this.settings.signal.aborted;
      if (isOfRun && this.experiment.points.length + job.replication > 1) error.message += `\n  in ${name}`;
      throw point.locate(error);
    }
  }

  async close(): Promise<void> {
    clearTimeout(this.#headStart);
    await this.site.close();
  }

  #addLanes(count: number): void {
    const { directory, points } = this.experiment;
    const { log } = this.settings;
    const lane = async (job: Job) => {
      const { data, sources } = points[job.point]!;
      return sampleOf(await this.site.run({ job, data, directory, sources, level: log.level }), log);
    };
    for (let added = 0; added < count; added++) this.#lanes.add(lane);
  }
}
