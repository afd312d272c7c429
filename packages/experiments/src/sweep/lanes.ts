import { Line } from '@mixload/core/internal';
import type { Sample } from '../run/replication.js';
import type { Job, RunJob } from './job.js';

/** Places that each run one job at a time. Jobs take them in order of asking. */
export class Lanes {
  readonly #free = new Line<RunJob>();
  readonly #waiting = new Line<(lane: RunJob) => void>();

  constructor(private readonly signal?: AbortSignal) {}

  add(lane: RunJob): void {
    const next = this.#waiting.shift();
    if (next) next(lane);
    else this.#free.push(lane);
  }

  async run(job: Job): Promise<Sample> {
    const lane = this.#free.shift() ?? (await new Promise<RunJob>((resolve) => this.#waiting.push(resolve)));
    this.signal?.throwIfAborted();
    const sample = await lane(job);
    this.add(lane);
    return sample;
  }
}
