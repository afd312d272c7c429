import { InputError, type EndedEvent, type Random } from '@mixload/core';
import { RejectedError, type GovernedPool } from '@mixload/postgres';
import { Terminal } from '@mixload/workloads';
import pg from 'pg';
import type { Subscription } from 'rxjs';
import { Backlog } from '../run/backlog.js';
import type { Sample } from '../run/replication.js';
import { Tally } from '../run/tally.js';
import type { ClassModel } from '../scenario/model.js';
import type { RunSettings } from '../scenario/run-settings.js';
import { causeOf } from './connection.js';
import type { PacedClock } from './paced-clock.js';
import { send } from './send.js';

/** What the classes of one live replication share. */
export interface LiveRun {
  readonly settings: RunSettings;
  readonly clock: PacedClock;
  readonly pool: GovernedPool;
  /** Aborts as the run ends, for whatever cause. */
  readonly signal: AbortSignal;
  readonly fail: (error: unknown) => void;
}

const READ_ONLY_ERROR = '25006';
/** Beyond this, arrivals are turned away to keep memory bounded. */
const MAX_BACKLOG = 10_000;
/** What the server does not tell its clients. */
const UNMEASURED = {
  degree: null,
  pagesRead: null,
  tempPagesRead: null,
  tempPagesWritten: null,
  stalled: null,
};

/** Sends one class's arrivals through the pool, and tallies how they end. */
export class LiveClass {
  readonly tally: Tally;
  /** Why its first query to fail did. */
  firstFailure: string | undefined;
  readonly #backlog: Backlog | undefined;
  readonly #unfinished = new Set<{ submittedSeconds: number }>();
  readonly #params: Random;
  readonly #clients: Random;
  #arrivalsAreOver = false;
  #hasShed = false;

  constructor(
    readonly name: string,
    private readonly spec: ClassModel,
    private readonly run: LiveRun,
    private readonly random: Random,
  ) {
    const { kind, span } = spec.arrivals;
    this.tally = new Tally(run.settings, spec.goal);
    if (kind !== 'closed') this.#backlog = new Backlog(span.fromSeconds ?? 0, run.settings.durationSeconds);
    this.#params = random.stream('plans');
    this.#clients = random.stream('clients');
  }

  get isDone(): boolean {
    return this.#arrivalsAreOver && this.#unfinished.size === 0;
  }

  start(): Subscription {
    const { clock, fail } = this.run;
    return this.spec.arrivals.source(clock.virtual, this.random.stream('arrivals')).subscribe({
      next: (arrival) => void this.#submit(arrival instanceof Terminal ? arrival : undefined).catch(fail),
      error: fail,
      complete: () => (this.#arrivalsAreOver = true),
    });
  }

  sample(endSeconds: number): Sample['classes'][number] {
    const ages = [...this.#unfinished].map(({ submittedSeconds }) =>
      Math.max(0, endSeconds - submittedSeconds),
    );
    const sample = this.tally.sample(endSeconds - this.run.settings.warmupSeconds, ages);
    return {
      ...sample,
      figures: { ...sample.figures, ...UNMEASURED },
      timeSpent: { queue: sample.timeSpent.queue, cpu: null, disk: null, stall: null },
      // Slight growth counts only beside a saturated resource, and none can be seen here.
      growth: this.#hasShed || this.#backlog?.growth() === 'clear' ? 'clear' : 'none',
    };
  }

  async #submit(terminal: Terminal | undefined): Promise<void> {
    const { clock, signal } = this.run;
    const entry = { submittedSeconds: clock.nowSeconds };
    this.tally.counts.submitted++;
    if (!terminal && this.spec.arrivals.kind !== 'listed' && this.#unfinished.size >= MAX_BACKLOG) {
      this.#hasShed = true;
      return this.tally.addLost('rejected', entry.submittedSeconds);
    }
    this.#unfinished.add(entry);
    this.#backlog?.change(1, entry.submittedSeconds);
    try {
      this.tally.add(await this.#execute(entry.submittedSeconds));
    } catch (error) {
      if (signal.aborted) return;
      this.tally.addLost(this.#outcomeOf(error), clock.nowSeconds);
    }
    this.#unfinished.delete(entry);
    this.#backlog?.change(-1, clock.nowSeconds);
    clock.atPresent(() => terminal?.done());
  }

  /** The manager's account of it, with the times as its sender saw them. */
  async #execute(submittedSeconds: number): Promise<EndedEvent> {
    const { clock, pool, signal } = this.run;
    const transaction = this.spec.query!.sql!.draw(this.#params);
    const { statements, explain } = transaction;
    let onEnd!: (event: EndedEvent) => void;
    const ended = new Promise<EndedEvent>((resolve) => (onEnd = resolve));
    const sender = this.spec.client?.(this.#clients);
    const client = await pool.connect({
      className: this.name,
      statements,
      explain,
      signal,
      client: sender,
      onEnd,
    });
    const waitSeconds = clock.nowSeconds - submittedSeconds;
    let rows = 0;
    let firstRowSeconds: number | undefined;
    try {
      await send(client, transaction, () => {
        if (rows++ === 0) firstRowSeconds = clock.nowSeconds - submittedSeconds;
      });
    } catch (error) {
      // A new connection after each failed statement would slow the others, and so spoil their figures.
      const isSound =
        error instanceof pg.DatabaseError && (await client.query('rollback').catch(() => false));
      client.release(isSound ? undefined : (error as Error));
      throw error;
    }
    const atSeconds = clock.nowSeconds;
    client.release();
    const times = { atSeconds, waitSeconds, firstRowSeconds, queuedSeconds: waitSeconds };
    return { ...(await ended), ...times, rows, responseSeconds: atSeconds - submittedSeconds };
  }

  #outcomeOf(error: unknown): 'rejected' | 'cancelled' | 'failed' {
    if (error instanceof RejectedError) return 'rejected';
    const { name, code } = error as NodeJS.ErrnoException;
    if (name === 'TimeoutError') return 'cancelled';
    if (code === READ_ONLY_ERROR)
      throw new InputError(`${causeOf(error)}; to allow it, add "writes: true"`, [
        'classes',
        this.name,
        'query',
      ]);
    this.firstFailure ??= causeOf(error);
    return 'failed';
  }
}
