import type { PlacedStage, Plan } from '@mixload/core';
import type { Task, Ticket } from '@mixload/scheduler/internal';
import type pg from 'pg';
import type { Backend } from './cancel.js';
import type { Footprint } from './footprint.js';
import { planOf, settingsOf, UNEXPLAINED } from './grants.js';
import type { WorkOptions } from './options.js';
import { applySettings, type Settings } from './settings.js';

export type Connection = pg.PoolClient &
  Backend & { readyForQuery: boolean; _queryQueue: readonly unknown[] };

/** A signal's reason may be anything, but `pg` and callbacks take a falsy one for success. */
export const asError = (reason: unknown): Error =>
  reason instanceof Error ? reason : new Error(String(reason), { cause: reason });

/** The pool, as its leases need it. */
export interface Lessor {
  readonly cores: number;
  connect(callback: (error: Error | undefined, client: pg.PoolClient | undefined) => void): void;
  /** The pool does not end before this is done. */
  cancel(backend: Backend): void;
}

/** What a lease is for. It gets one of these calls, or `use` and later `fail`. */
export interface Tenant {
  use(connection: Connection, lease: Lease): void;
  fail(error: Error): void;
}

/** One piece of work's hold on a connection, from its arrival until the connection is as it was found. */
export class Lease implements Task {
  readonly plan: Plan | Promise<Plan>;
  readonly client: Task['client'];
  readonly signal: Task['signal'];
  readonly onEnd: Task['onEnd'];
  #footprint: Footprint | undefined;
  #ticket: Ticket | undefined;
  #connection: Connection | undefined;
  #giveBack!: pg.PoolClient['release'];
  #undoSettings: string | undefined;
  #isWaiting = true;
  #wasRefused = false;

  constructor(
    readonly className: string,
    options: WorkOptions,
    footprint: Footprint | Promise<Footprint> | undefined,
    private readonly queue: { waiting: number },
    private readonly pool: Lessor,
    private readonly tenant: Tenant,
  ) {
    ({ client: this.client, signal: this.signal, onEnd: this.onEnd } = options);
    this.plan =
      footprint instanceof Promise ? footprint.then((known) => this.#planOf(known)) : this.#planOf(footprint);
    queue.waiting++;
  }

  start(stage: PlacedStage, ticket: Ticket): void {
    this.#ticket = ticket;
    const footprint = this.#footprint;
    const settings = footprint && !footprint.isLookup && settingsOf(footprint, stage, this.pool.cores);
    this.pool.connect((error, client) => {
      if (!client) return ticket.fail(error);
      if (ticket.isOver) return client.release();
      this.#stopWaiting();
      const connection = (this.#connection = client.on('error', this.fail) as Connection);
      // eslint-disable-next-line @typescript-eslint/unbound-method -- it is a closure, made for each checkout
      this.#giveBack = client.release;
      if (settings) this.#apply(settings, connection).catch(this.fail);
      else this.tenant.use(connection, this);
    });
  }

  readonly fail = (error: unknown): void => this.#ticket!.fail(error);

  /** The server itself has ended its last statement, so there is nothing to cancel. */
  refused(error: pg.DatabaseError): void {
    this.#wasRefused = true;
    this.fail(error);
  }

  /** Frees its place at once, and its connection once that is fit for another. */
  complete(rows?: number): void {
    const connection = this.#connection;
    if (!connection) return;
    this.#connection = undefined;
    const giveBack = (isSpoilt: boolean) => {
      connection.off('error', this.fail);
      this.#giveBack(isSpoilt || undefined);
    };
    // Closing it rolls back a transaction that was left open.
    if (connection.getTransactionStatus() !== 'I') giveBack(true);
    else if (!this.#undoSettings) giveBack(false);
    else
      connection.query(this.#undoSettings).then(
        () => giveBack(false),
        () => giveBack(true),
      );
    this.#ticket!.complete(rows);
  }

  stop(reason: unknown): void {
    const error = asError(reason);
    this.#stopWaiting();
    const connection = this.#connection;
    this.#connection = undefined;
    if (connection) {
      const isBusy = !connection.readyForQuery && !this.#wasRefused;
      if (isBusy) this.pool.cancel(connection);
      // Statements under way then fail with the true cause, and `error` is not raised on the pool.
      if (isBusy) connection.connection.emit('error', error);
      this.#giveBack(true);
    }
    this.tenant.fail(error);
  }

  #planOf(footprint: Footprint | undefined): Plan {
    this.#footprint = footprint;
    return footprint ? planOf(footprint) : UNEXPLAINED;
  }

  async #apply(settings: Settings, connection: Connection): Promise<void> {
    this.#undoSettings = await applySettings(connection, settings);
    if (this.#connection) this.tenant.use(connection, this);
  }

  #stopWaiting(): void {
    if (this.#isWaiting) this.queue.waiting--;
    this.#isWaiting = false;
  }
}
