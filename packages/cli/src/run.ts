import { join } from 'node:path';
import { hidePasswords } from '@mixload/core/internal';
import {
  loadScenario,
  predict,
  serveQueue,
  simulate,
  validate,
  type LogOptions,
  type Result,
} from '@mixload/experiments';
import { countOf, timeLimitOf, workersOf } from './flags.js';
import { interruptible } from './interruption.js';
import { ProgressBar } from './progress-bar.js';
import { formatResult } from './table.js';
import { plural, printable } from './text.js';

type Texts<Name extends string> = Readonly<Partial<Record<Name, string>>>;

export interface ScenarioFlags {
  readonly json?: boolean;
  readonly set?: string[];
}

export type RunFlags = ScenarioFlags & { readonly log: LogOptions['level'] } & Texts<
    'workers' | 'queue' | 'out' | 'csv' | 'queries' | 'trace' | 'point' | 'replication' | 'policyTimeLimit'
  > &
  Texts<'postgres' | 'connections'>;

export type WorkerFlags = { readonly queue: string } & Texts<'workers' | 'dir'>;

export const noticeOf = (text: string) => `mixload: ${printable(hidePasswords(text))}\n`;

export async function run(file: string, flags: RunFlags): Promise<void> {
  const { json, set, log, queue, out, csv, queries, trace, postgres } = flags;
  const bar = new ProgressBar(process.stderr);
  const write = (line: string) => {
    bar.clear();
    process.stderr.write(line);
  };
  const options = {
    ...{ queue, out, csv, queries, trace, postgres },
    connections: countOf('--connections', flags.connections),
    workers: workersOf(flags.workers),
    point: countOf('--point', flags.point),
    replication: countOf('--replication', flags.replication),
    policyTimeLimitSeconds: timeLimitOf(flags.policyTimeLimit),
    log: { level: log, destination: { write } },
    onProgress: (share: number) => bar.draw(share),
    onNotice: (text: string) => write(noticeOf(text)),
  };
  const scenario = await loadScenario(file, { set });
  const start = (signal?: AbortSignal) =>
    simulate(scenario, { ...options, signal }).finally(() => bar.clear());
  // Only queued jobs, live queries and half-written rows need clearing away. Otherwise Ctrl-C acts at once.
  print(await ((queue ?? queries ?? postgres) === undefined ? start() : interruptible(start)), json);
  if (out !== undefined && process.stderr.isTTY) write(noticeOf(`the report is ${join(out, 'report.html')}`));
}

export async function work({ queue, dir, workers }: WorkerFlags): Promise<void> {
  const onNotice = (text: string) => process.stderr.write(noticeOf(text));
  await interruptible((signal) =>
    serveQueue(queue, { directory: dir, workers: workersOf(workers), signal, onNotice }),
  );
}

export async function workOut(file: string, { json, set }: ScenarioFlags): Promise<void> {
  print(await predict(await loadScenario(file, { set })), json);
}

function print(result: Result, json = false): void {
  process.stdout.write(`${json ? JSON.stringify(result, null, 2) : formatResult(result)}\n`);
}

export async function check(file: string, { set }: ScenarioFlags): Promise<void> {
  const onNotice = (text: string) => process.stderr.write(noticeOf(text));
  const { points, runs } = await validate(await loadScenario(file, { set }), { onNotice });
  process.stdout.write(`${file} is valid: ${plural(points, 'point')}, ${plural(runs, 'run')} in all\n`);
}
