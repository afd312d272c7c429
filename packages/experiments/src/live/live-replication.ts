import { Random, sumOf } from '@mixload/core';
import { GovernedPool } from '@mixload/postgres';
import pg from 'pg';
import { Subscription } from 'rxjs';
import { createLogger, logEvents } from '../run/log.js';
import type { Sample } from '../run/replication.js';
import { RunError } from '../run/run-error.js';
import type { Model } from '../scenario/model.js';
import type { Settings } from '../sweep/dispatcher.js';
import type { Job } from '../sweep/job.js';
import { causeOf } from './connection.js';
import { LiveClass } from './live-class.js';
import { PacedClock } from './paced-clock.js';

/** One run of a model on a server, through a pool of its own. Whatever ends it, nothing is left running there. */
export async function runLive(
  model: Model,
  job: Job,
  config: pg.PoolConfig,
  settings: Settings,
): Promise<Sample> {
  const { point, replication, warmupSeconds } = job;
  const { log, onSlice } = settings;
  const run = { ...model.run, warmupSeconds };
  const random = new Random(run.seed).stream(`replication ${replication}`);
  const ending = new AbortController();
  const { signal } = ending;
  const fail = (error: unknown) => ending.abort(error);
  const interrupt = () => fail(settings.signal.reason);
  const sources = new Subscription();
  let clock: PacedClock | undefined;
  const logClock = {
    get nowSeconds() {
      return clock?.nowSeconds ?? 0;
    },
  };
  const logger = createLogger(log, logClock, { point, replication });
  const { cpu, memoryBytes } = model.cluster.nodes[0]!;
  const pool = new GovernedPool({
    ...config,
    ...{
      cores: cpu.cores,
      memoryBytes: Math.ceil(memoryBytes),
      logger,
      maxWaiting: Infinity,
      idleTimeoutMillis: 0,
    },
    classes: Object.fromEntries(model.classes),
    policies: model.policies,
    seed: random.stream('policies').nextSeed(),
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool awaits it, though its type does not say so
    onConnect: (client) => client.query('set default_transaction_read_only = on'),
  });
  pool.events$.subscribe({ error: fail });
  if (log.level === 'debug' || log.level === 'info') logEvents(pool.events$, logger);
  settings.signal.addEventListener('abort', interrupt);

  try {
    await openConnections(pool, model);
    signal.throwIfAborted();
    return await new Promise<Sample>((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason as Error));
      const paced = (clock = new PacedClock(run.durationSeconds, () => {
        const { nowSeconds } = paced;
        onSlice(Math.min(1, nowSeconds / run.durationSeconds));
        const isOver =
          run.durationSeconds < Infinity
            ? nowSeconds >= run.durationSeconds
            : classes.every((each) => each.isDone);
        if (!isOver) return;
        paced.stop();
        try {
          resolve(sampleOf(classes, Math.min(nowSeconds, run.durationSeconds), settings));
        } catch (error) {
          fail(error);
        }
      }));
      const shared = { settings: run, clock: paced, pool, signal, fail };
      const classes = [...model.classes].map(
        ([name, spec]) => new LiveClass(name, spec, shared, random.stream(`class ${name}`)),
      );
      paced.atPresent(() => classes.forEach((each) => sources.add(each.start())));
    });
  } finally {
    settings.signal.removeEventListener('abort', interrupt);
    clock?.stop();
    sources.unsubscribe();
    ending.abort();
    await pool.end();
  }
}

function sampleOf(classes: readonly LiveClass[], endSeconds: number, { onNotice }: Settings): Sample {
  for (const { name, firstFailure, tally } of classes) {
    const { failed, completed } = tally.counts;
    if (failed > 0 && completed === 0) throw new RunError(`every query of ${name} failed: ${firstFailure}`);
    if (failed > 0) onNotice(`${failed} of the queries of ${name} failed, the first with: ${firstFailure}`);
  }
  return {
    classes: classes.map((each) => each.sample(endSeconds)),
    nodes: [{ cpu: null, disk: null, memory: null }],
    network: null,
    timeline: null,
    events: 0,
  };
}

/** A connection takes far longer to open than a short query to run, so they are opened before the clock starts. */
async function openConnections(pool: GovernedPool, { classes }: Model): Promise<void> {
  const wanted = sumOf(classes.values(), ({ arrivals }) =>
    arrivals.kind === 'open' ? Infinity : arrivals.burst,
  );
  const count = Math.min(pool.options.max, wanted);
  // Past the policies, which might not admit so many at once.
  const connect = pg.Pool.prototype.connect.bind(pool) as () => Promise<pg.PoolClient>;
  const attempts = await Promise.allSettled(Array.from({ length: count }, () => connect()));
  for (const attempt of attempts) if (attempt.status === 'fulfilled') attempt.value.release();
  const failure = attempts.find((attempt) => attempt.status === 'rejected');
  if (failure)
    throw new RunError(`cannot open ${count} connections: ${causeOf(failure.reason)}; see --connections`);
}
