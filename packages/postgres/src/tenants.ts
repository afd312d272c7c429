import pg from 'pg';
import type { Connection, Lease, Tenant } from './lease.js';

export type Callback<T> = (error: Error | undefined, value?: T) => void;

/** One statement, as `pool.query` runs it. */
export class OneQuery implements Tenant {
  #isAnswered = false;

  constructor(
    private readonly query: string | pg.QueryConfig,
    private readonly values: unknown[] | undefined,
    private readonly callback: Callback<pg.QueryResult>,
  ) {}

  use(connection: Connection, lease: Lease): void {
    const finish = (error: Error | null, result: pg.QueryResult) => {
      if (error instanceof pg.DatabaseError) return lease.refused(error);
      if (error || this.#isAnswered) return lease.fail(error);
      this.#isAnswered = true;
      lease.complete(result.rowCount ?? 0);
      this.callback(undefined, result);
    };
    try {
      connection.query(this.query as string, this.values!, finish);
    } catch (error) {
      lease.fail(error);
    }
  }

  fail(error: Error): void {
    this.#isAnswered = true;
    // What the callback throws must not reach the manager.
    process.nextTick(this.callback, error);
  }
}

/** A client, as `pool.connect` lends it. */
export class Checkout implements Tenant {
  #connection: Connection | undefined;

  constructor(private readonly callback: Callback<pg.PoolClient>) {}

  use(connection: Connection, lease: Lease): void {
    let isReleased = false;
    this.#connection = connection;
    connection.release = (error) => {
      if (isReleased)
        throw new Error('Release called on client which has already been released to the pool.');
      isReleased = true;
      if (error) lease.fail(error === true ? new Error('its client was released as broken') : error);
      else if (connection.readyForQuery && connection._queryQueue.length === 0) lease.complete();
      // A statement that was not awaited is still work, and may be a COMMIT.
      else connection.once('drain', () => lease.complete());
    };
    process.nextTick(this.callback, undefined, connection);
  }

  fail(error: Error): void {
    if (!this.#connection) return process.nextTick(this.callback, error);
    // Its holder learns the cause from its next statement. The pool never lends this client again.
    this.#connection.query = ((...args: unknown[]) => {
      const [query] = args as [
        Partial<{ callback: Callback<never>; handleError(error: Error): void }> | undefined,
      ];
      const callback =
        args.find((each) => typeof each === 'function') ?? query?.handleError?.bind(query) ?? query?.callback;
      if (!callback) return Promise.reject(error);
      process.nextTick(callback, error);
      return query?.handleError && query;
    }) as Connection['query'];
  }
}
