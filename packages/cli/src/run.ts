import { availableParallelism } from 'node:os';
import { read, within } from '@mixload/core';
import {
  loadScenario,
  predict,
  simulate,
  validate,
  type LogOptions,
  type Result,
} from '@mixload/experiments';
import { ProgressBar } from './progress-bar.js';
import { formatResult } from './table.js';
import { plural } from './text.js';

export interface RunFlags {
  readonly json?: boolean;
  readonly set?: string[];
  readonly workers?: string;
  readonly log: LogOptions['level'];
}

export async function run(file: string, { json, set, log, workers }: RunFlags): Promise<void> {
  const threads = within(['--workers'], () => read.count(workers ?? availableParallelism(), 1));
  const scenario = await loadScenario(file, { set });
  const bar = new ProgressBar(process.stderr);
  const write = (line: string) => {
    bar.clear();
    process.stderr.write(line);
  };
  const result = await simulate(scenario, {
    workers: threads,
    log: { level: log, destination: { write } },
    onProgress: (share) => bar.draw(share),
  }).finally(() => bar.clear());
  print(result, json);
}

export async function workOut(file: string, { json, set }: Omit<RunFlags, 'log'>): Promise<void> {
  print(await predict(await loadScenario(file, { set })), json);
}

function print(result: Result, json = false): void {
  process.stdout.write(`${json ? JSON.stringify(result, null, 2) : formatResult(result)}\n`);
}

export async function check(file: string, { set }: Pick<RunFlags, 'set'>): Promise<void> {
  const { points, runs } = await validate(await loadScenario(file, { set }));
  process.stdout.write(`${file} is valid: ${plural(points, 'point')}, ${plural(runs, 'run')} in all\n`);
}
