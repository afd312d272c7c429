import { InputError, read, sumOf, unknownName } from '@mixload/core';
import { within } from '@mixload/core/internal';
import type { QueryClient, QueryEvent } from '@mixload/core';
import type { Observable } from 'rxjs';
import type { ManagerOptions } from '../manager/options.js';
import { WorkloadManager } from '../manager/workload-manager.js';
import { checkClient, checkEstimate } from './checks.js';
import { opaquePlan, type Estimate } from './opaque-plan.js';
import { RealClock } from './real-clock.js';
import { Slots } from './slots.js';
import { Ticket, timeoutOf, type Task } from './ticket.js';

export interface GovernorOptions extends Pick<ManagerOptions, 'classes' | 'policies' | 'seed' | 'logger'> {
  /** The most workers that a job can get. 1 by default. */
  readonly cores?: number;
  /** What the grants may add up to. 1 GB by default. */
  readonly memoryBytes?: number;
}

export interface JobOptions extends Estimate {
  readonly signal?: AbortSignal;
  readonly client?: QueryClient;
}

/** What the policies gave a job. It is up to the job to keep within it. */
export interface Grant {
  readonly memoryBytes: number;
  readonly workers: number;
  /** Aborts when the job is cancelled or times out. Its place has then gone to another. */
  readonly signal: AbortSignal;
}

/** Policies that learn can scale a wrong estimate, but not one of 0. */
const DEFAULT_CPU_SECONDS = 0.001;
const ignore = () => {};

/**
 * The workload manager on the real clock, in front of async functions.
 *
 * @example
 * const governor = new Governor({ classes: { exports: {} }, policies: { admission: { use: 'mpl', limit: 2 } } });
 * const page = await governor.run('exports', ({ signal }) => fetch(url, { signal }));
 */
export class Governor {
  /** Every decision and wait. It errors if a policy breaks the rules, and from then on all jobs fail. */
  readonly events$: Observable<QueryEvent>;
  readonly #clock = new RealClock();
  readonly #manager: WorkloadManager;
  readonly #classes: GovernorOptions['classes'];
  readonly #submitted = new Slots<Ticket>();
  #openCount = 0;
  #closed: Promise<void> | undefined;
  #onIdle = ignore;

  constructor({ cores = 1, memoryBytes = 2 ** 30, ...options }: GovernorOptions) {
    const node = {
      cores: within(['cores'], () => read.count(cores, 1)),
      memoryBytes: within(['memoryBytes'], () => read.count(memoryBytes, 1)),
      disks: 1,
    };
    const executor = { nodes: [node], open: ({ seed }: { seed: number }) => this.#submitted.get(seed) };
    this.#classes = options.classes;
    this.#manager = new WorkloadManager({ ...options, clock: this.#clock, executor });
    this.events$ = this.#manager.events$;
  }

  /** Calls `job` once it is admitted. Rejects with a RejectedError, a TimeoutError or the signal's reason. */
  run<T>(className: string, job: (grant: Grant) => T | Promise<T>, options: JobOptions = {}): Promise<T> {
    return new Promise((resolve, reject) => {
      checkEstimate(options);
      checkClient(options.client);
      const stopped = new AbortController();
      this.submit({
        className,
        plan: opaquePlan({ ...options, cpuSeconds: options.cpuSeconds ?? DEFAULT_CPU_SECONDS }),
        client: options.client,
        signal: options.signal,
        start({ pipeline, workers }, ticket) {
          const memoryBytes = sumOf(pipeline, (placement) => placement.bytesPerNode);
          // The job is kept out of the manager's own turn.
          Promise.resolve({ memoryBytes, workers: workers!(), signal: stopped.signal })
            .then(async (grant) => {
              grant.signal.throwIfAborted();
              resolve(await job(grant));
              ticket.complete();
            })
            .catch((error: unknown) => ticket.fail(error));
        },
        stop(error) {
          stopped.abort(error);
          // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- a signal's reason may be anything
          reject(error);
        },
      });
    });
  }

  /** @internal Throws if it cannot take the task, and otherwise answers only through it. */
  submit(task: Task): void {
    const { className, plan, signal } = task;
    if (this.#closed) throw new Error('it has been closed, and takes no more work');
    if (!Object.hasOwn(this.#classes, className))
      throw new InputError(unknownName('class', String(className), Object.keys(this.#classes)));
    signal?.throwIfAborted();
    const ticket = new Ticket(task, this.#submitted, this.#manager, this.#clock, this.#onFinish);
    this.#openCount++;
    if (!(plan instanceof Promise)) return ticket.submit(plan);
    // The manager's own timeout would leave out the wait for the plan.
    const { timeoutSeconds } = this.#classes[className]!;
    this.#clock.tick();
    if (timeoutSeconds !== undefined)
      ticket.timeout = this.#clock.schedule(
        () => ticket.cancel(timeoutOf(className), 'timeout'),
        1000 * timeoutSeconds,
      );
    plan.then(
      (known) => ticket.submit(known),
      (error) => ticket.cancel(error),
    );
  }

  /** Takes no more jobs, waits for those that it has, and stops the policies' timers. */
  close(): Promise<void> {
    this.#closed ??= new Promise<void>((resolve) => {
      this.#onIdle = resolve;
      if (this.#openCount === 0) resolve();
    }).then(() => this.#clock.stop());
    return this.#closed;
  }

  readonly #onFinish = () => {
    if (--this.#openCount === 0) this.#onIdle();
  };
}
