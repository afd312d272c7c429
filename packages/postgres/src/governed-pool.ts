import { InputError, read, sumOf, unknownName, type QueryEvent } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { Governor, RejectedError } from '@mixload/scheduler';
import { checkClient } from '@mixload/scheduler/internal';
import pg from 'pg';
import type { Observable } from 'rxjs';
import { batchedConnect } from './batched-connect.js';
import { cancel, type Backend } from './cancel.js';
import { Explainer } from './explainer.js';
import { asError, Lease, type Lessor, type Tenant } from './lease.js';
import type { GovernedPoolConfig, Statement, TransactionOptions, WorkOptions } from './options.js';
import { Checkout, OneQuery, type Callback } from './tenants.js';

interface Queue {
  readonly explain: boolean;
  readonly maxWaiting: number;
  waiting: number;
}

type GovernedQuery = <Row extends pg.QueryResultRow = pg.QueryResultRow>(
  query: pg.QueryConfig & WorkOptions,
  values?: unknown[],
) => Promise<pg.QueryResult<Row>>;
type GovernedConnect = (options: TransactionOptions) => Promise<pg.PoolClient>;

const NO_OPTIONS: WorkOptions = {};
const DEFAULT_MAX_WAITING = 10_000;

/**
 * A `pg.Pool` whose queries and transactions wait for the workload manager, and run with what it grants.
 *
 * @example
 * const pool = new GovernedPool({
 *   classes: { orders: { explain: false }, reports: {} },
 *   policies: { admission: { use: 'mpl', limits: { reports: 1 } } },
 * });
 * const { rows } = await pool.query({ className: 'reports', text: 'select count(*) from orders' });
 */
export class GovernedPool extends pg.Pool {
  /** Every decision and wait, with its reason. */
  readonly events$: Observable<QueryEvent>;
  readonly #governor: Governor;
  readonly #explainer: Explainer;
  readonly #lessor: Lessor;
  readonly #queues = new Map<string, Queue>();
  readonly #firstClass: string;
  readonly #cancelling = new Set<Promise<void>>();
  #isEnding = false;

  constructor(config: GovernedPoolConfig = {}) {
    const { classes = { default: {} }, policies, cores = 1, memoryBytes, seed, logger, ...rest } = config;
    super(rest);
    // `pg` hides a password from console.log, but not one inside a URL.
    Object.defineProperty(this.options, 'connectionString', { enumerable: false });
    // All work that has no connection yet, whatever it waits for.
    Object.defineProperty(this, 'waitingCount', {
      get: () => sumOf(this.#queues.values(), (queue) => queue.waiting),
    });
    // An idle connection that is lost concerns no work, and is replaced when next needed.
    this.on('error', () => {});
    for (const [name, { explain = true, maxWaiting: own }] of Object.entries(classes)) {
      const path = own === undefined ? ['maxWaiting'] : ['classes', name, 'maxWaiting'];
      const most = own ?? config.maxWaiting ?? DEFAULT_MAX_WAITING;
      const maxWaiting = most === Infinity ? most : within(path, () => read.count(most, 1));
      this.#queues.set(name, { explain, maxWaiting, waiting: 0 });
    }
    if (this.#queues.size === 0) throw new InputError('there is none; expected at least one', ['classes']);
    this.#firstClass = Object.keys(classes)[0]!;
    this.#governor = new Governor({ classes, policies, cores, memoryBytes, seed, logger });
    this.events$ = this.#governor.events$;
    const connect = super.connect.bind(this);
    this.#explainer = new Explainer(connect, cores, this.options.max);
    const cancelAt = (backend: Backend) => {
      const work = cancel(backend, this.options);
      this.#cancelling.add(work);
      void work.then(() => this.#cancelling.delete(work));
    };
    this.#lessor = {
      cores,
      connect: batchedConnect(this, (callback) => connect(callback)),
      cancel: cancelAt,
    };
  }

  override query = ((query: string | (pg.QueryConfig & WorkOptions), second?: unknown, third?: unknown) => {
    const values = typeof second === 'function' ? undefined : (second as unknown[] | undefined);
    return answer<pg.QueryResult>(third ?? second, (callback) => {
      const isText = typeof query === 'string';
      if (!isText && 'submit' in query) throw new TypeError('a cursor or a stream needs connect()');
      const statement = isText
        ? { text: query, values }
        : { text: query.text ?? '', values: values ?? query.values };
      this.#lease(isText ? NO_OPTIONS : query, [statement], new OneQuery(query, values, callback));
    });
  }) as pg.Pool['query'] & GovernedQuery;

  override connect = ((first?: TransactionOptions | ((...results: unknown[]) => void)) => {
    const [options, done] = typeof first === 'function' ? [{}, first] : [first ?? {}];
    const withRelease: Callback<pg.PoolClient> | undefined =
      done && ((error, client) => done(error, client, client?.release.bind(client) ?? (() => {})));
    return answer<pg.PoolClient>(withRelease, (callback) =>
      this.#lease(options, options.statements ?? [], new Checkout(callback)),
    );
  }) as pg.Pool['connect'] & GovernedConnect;

  /** Takes no more work, finishes what it has, and closes its connections. */
  override end = ((done?: () => void) =>
    answer<void>(done, (callback) => {
      if (this.#isEnding) throw new Error('Called end on pool more than once');
      this.#isEnding = true;
      this.#governor
        .close()
        .then(() => Promise.all([...this.#cancelling, super.end()]))
        .then(() => callback(undefined), callback);
    })) as pg.Pool['end'];

  #lease(options: WorkOptions, statements: readonly Statement[], tenant: Tenant): void {
    const { className = this.#firstClass, signal } = options;
    const queue = this.#queues.get(className);
    if (this.#isEnding) throw new Error('Cannot use a pool after calling end on the pool');
    if (!queue) throw new InputError(unknownName('class', className, [...this.#queues.keys()]));
    if (signal?.aborted) throw asError(signal.reason);
    if (queue.waiting >= queue.maxWaiting)
      throw new RejectedError(className, `its queue is full, with ${queue.maxWaiting} waiting`);
    checkClient(options.client);
    const footprint =
      (options.explain ?? queue.explain) ? this.#explainer.footprintOf(statements) : undefined;
    this.#governor.submit(new Lease(className, options, footprint, queue, this.#lessor, tenant));
  }
}

/** Answers through `done` if that is a function, and otherwise with a promise, as `pg` does. */
function answer<T>(done: unknown, begin: (callback: Callback<T>) => void): Promise<T> | undefined {
  if (typeof done !== 'function')
    return new Promise((resolve, reject) =>
      begin((error, value) => (error === undefined ? resolve(value!) : reject(error))),
    );
  try {
    begin(done as Callback<T>);
  } catch (error) {
    process.nextTick(done, error);
  }
  return undefined;
}
