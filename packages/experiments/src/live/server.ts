import { InputError, read } from '@mixload/core';
import { within } from '@mixload/core/internal';
import pg from 'pg';
import type { Experiment, Point } from '../experiment.js';
import type { Sample } from '../run/replication.js';
import type { Model } from '../scenario/model.js';
import { childOf } from '../scenario/paths.js';
import type { SimulateOptions } from '../simulate.js';
import type { Settings } from '../sweep/dispatcher.js';
import type { Job } from '../sweep/job.js';
import { causeOf, configOf, nameOf, withClient } from './connection.js';
import { runLive } from './live-replication.js';

const DEFAULT_CONNECTIONS = 32;
const SIMULATED_ONLY = ['queue', 'queries', 'trace'] as const;
/** Classes of SQLSTATE that blame the statement: its syntax or names, its data, or its count of parameters. */
const STATEMENT_FAULT = /^(42|22|3F|0A|08P01)/;

/** Runs an experiment's jobs on a PostgreSQL server. */
export class LiveServer {
  #running: Promise<unknown> | undefined;

  private constructor(
    readonly name: string,
    readonly experiment: Experiment,
    private readonly config: pg.PoolConfig,
  ) {}

  /** Checks all that can be checked before any load is sent. */
  static async open(experiment: Experiment, options: SimulateOptions): Promise<LiveServer> {
    const config = configOf(options.postgres!);
    const max = within(['connections'], () => read.count(options.connections ?? DEFAULT_CONNECTIONS, 1));
    const stray = SIMULATED_ONLY.find((key) => options[key] !== undefined);
    if (stray) throw new InputError('it is for simulated runs; with --postgres, try --log info', [stray]);
    await atEach(experiment.points, checkModel);

    return withClient(config, async (client) => {
      const checked = new Set<string>();
      await client.query(`set default_transaction_read_only = on; set lock_timeout = '1s'`);
      await atEach(experiment.points, (model) => checkStatements(model, client, checked));
      const name = await nameOf(client);
      // A saved point is then never taken for a simulated one, or for another server's.
      const server = {
        name,
        host: client.host,
        port: client.port,
        database: client.database,
        connections: max,
      };
      const points = experiment.points.map((point) => ({
        ...point,
        data: point.data && { ...point.data, server },
      }));
      const warnings = [...experiment.warnings];
      if (experiment.points.some(({ data }) => data && !childOf(data, 'cluster')))
        warnings.push('the policies share out one core and 32 MB; set cluster.cpu.cores and cluster.memory');
      return new LiveServer(name, { ...experiment, points, warnings }, { ...config, max });
    });
  }

  run(job: Job, settings: Settings): Promise<Sample> {
    return (this.#running = runLive(this.experiment.points[job.point]!.model, job, this.config, settings));
  }

  /** Waits until the job in hand has cancelled its queries. */
  async settled(): Promise<void> {
    await this.#running?.catch(() => {});
  }
}

async function atEach(
  points: readonly Point[],
  check: (model: Model) => void | Promise<void>,
): Promise<void> {
  for (const { model, locate } of points) {
    try {
      await check(model);
    } catch (error) {
      throw locate(error);
    }
  }
}

function checkModel({ cluster, classes }: Model): void {
  if (cluster.nodes.length > 1)
    throw new InputError(`it has ${cluster.nodes.length} nodes, and a server is one`, ['cluster']);
  for (const [name, { query }] of classes) {
    if (!query?.sql)
      throw new InputError('a live run needs { sql: text }, in every branch', ['classes', name, 'query']);
  }
}

/** Has the server parse each statement, which runs none of them. */
async function checkStatements({ classes }: Model, client: pg.Client, checked: Set<string>): Promise<void> {
  for (const [name, { query }] of classes) {
    // A later statement may need what an earlier one makes, such as a temporary table.
    for (const {
      statements: [first],
    } of query!.sql!.samples) {
      if (checked.has(first!.text) || !/^[\s(]*(select|with|insert|update|delete)\b/i.test(first!.text))
        continue;
      checked.add(first!.text);
      const config = { text: `explain ${first!.text}`, values: first!.values, queryMode: 'extended' };
      await client.query(config).catch((error: unknown) => {
        if (error instanceof pg.DatabaseError && STATEMENT_FAULT.test(error.code ?? ''))
          throw new InputError(`the server refuses it: ${causeOf(error)}`, ['classes', name, 'query']);
      });
    }
  }
}
