import { once } from 'node:events';
import { statSync } from 'node:fs';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { InputError, read } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { Worker } from 'bullmq';
import { parse } from 'yaml';
import { LIMITS } from '../limits.js';
import { RunError } from '../run/run-error.js';
import { replyOf, type Order, type Reply } from '../sweep/order.js';
import { Threads } from '../sweep/threads.js';
import { VERSION } from '../version.js';
import { addressOf, connect, PASSED_OVER, pulseOf, QUEUE_NAME, reasonOf, type Parcel } from './connection.js';
import { findSources } from './find-sources.js';
import type { ServeOptions } from './index.js';

/** Jobs run on other threads, so only a dead worker fails to renew a lock in this time. */
const LOCK_MS = 10_000;
const RETRY_MS = 1000;
/** A job that has been on this many dead workers may be what kills them. */
const MAX_STALLS = 5;

export async function serve(url: string, options: ServeOptions): Promise<void> {
  const { signal = new AbortController().signal, onNotice = () => {} } = options;
  const concurrency = within(['workers'], () => read.count(options.workers ?? 1, 1, LIMITS.workers));
  const root = resolve(options.directory ?? '.');
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory())
    throw new InputError('there is no such folder', [], root);

  const redis = await connect(url);
  // Once it has been reached, the server is waited for.
  redis.options.retryStrategy = () => RETRY_MS;
  const pools = new Pools(concurrency);
  const worker = new Worker<Parcel, Reply | typeof PASSED_OVER>(
    QUEUE_NAME,
    async ({ data }) => {
      if (!(await redis.exists(pulseOf(data.run)))) return PASSED_OVER;
      const reply = await runParcel(data, root, pools, onNotice);
      // A job that was cut short has no reply. Its lock runs out, and another worker takes it.
      return signal.aborted ? new Promise<never>(() => {}) : reply;
    },
    {
      connection: redis,
      concurrency,
      lockDuration: LOCK_MS,
      stalledInterval: LOCK_MS / 4,
      maxStalledCount: MAX_STALLS,
    },
  );
  let lastTrouble: string | undefined;
  redis.on('ready', () => (lastTrouble = undefined));
  worker.on('error', (error) => {
    if (reasonOf(error) !== lastTrouble)
      onNotice(`Redis at ${addressOf(url)}: ${(lastTrouble = reasonOf(error))}`);
  });
  onNotice(`ready for ${concurrency} jobs at a time from ${addressOf(url)}, with the files in ${root}`);

  if (!signal.aborted) await once(signal, 'abort');
  redis.options.retryStrategy = () => null;
  await worker.close(true);
  redis.disconnect();
  await pools.close();
}

async function runParcel(
  parcel: Parcel,
  root: string,
  pools: Pools,
  onNotice: (text: string) => void,
): Promise<Reply> {
  try {
    const order = orderOf(parcel, root);
    onNotice(`running point ${order.job.point + 1}, replication ${order.job.replication + 1}`);
    return await pools.run(parcel.run, order).catch(replyOf);
  } catch (error) {
    onNotice(`refused a job: ${(error as Error).message}`);
    return replyOf(new RunError(`the worker on ${hostname()} refused a job: ${(error as Error).message}`));
  }
}

function orderOf({ mixload, scenario, job, directory, sources, level }: Parcel, root: string): Order {
  if (mixload !== VERSION) throw new RunError(`it has mixload ${VERSION}, and the run has ${mixload}`);
  // Nothing from the queue may name a file to write.
  const order = {
    job: { ...job, rows: undefined },
    data: parse(scenario) as unknown,
    directory,
    sources,
    level,
  };
  return { ...order, directory: findSources(order, root) };
}

/** Threads keep what they have loaded, so each run gets its own. */
class Pools {
  readonly #byRun = new Map<string, { threads: Threads; jobs: number }>();

  constructor(private readonly size: number) {}

  async run(run: string, order: Order): Promise<Reply> {
    const pool = this.#byRun.get(run) ?? { threads: new Threads(this.size), jobs: 0 };
    this.#byRun.set(run, pool);
    pool.jobs++;
    for (const [other, { threads, jobs }] of this.#byRun) {
      if (jobs > 0) continue;
      this.#byRun.delete(other);
      void threads.close();
    }
    return pool.threads.run(order).finally(() => pool.jobs--);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#byRun.values()].map(({ threads }) => threads.close()));
  }
}
