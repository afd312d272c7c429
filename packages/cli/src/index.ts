#!/usr/bin/env node
import { inspect } from 'node:util';
import { Command, CommanderError, Option } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import type { CalibrateFlags } from './calibrate.js';
import type { ExplainFlags } from './explain.js';
import type { FitFlags } from './fit.js';
import type { RunFlags, WorkerFlags } from './run.js';
import { printable } from './text.js';
import type { TuneFlags } from './tune.js';

const EXIT = { failedRun: 1, badInput: 2 };
const collect = (value: string, earlier: string[] = []) => [...earlier, value];
const setOption = () =>
  new Option('--set <path=value>', 'override one value, read as YAML; may be repeated').argParser(collect);

const workersOption = () =>
  new Option('--workers <count>', 'threads to run on; one for each core by default');
const timeLimitOption = () =>
  new Option('--policy-time-limit <time>', 'stop a policy that has not returned after this; 20 s by default');

// Each command loads its code when it runs, so that --help starts at once.
const program = new Command('mixload')
  .description('What will this scheduling policy do to this mix of queries?')
  .version(manifest.version)
  .configureOutput({ outputError() {} })
  .exitOverride();

program
  .command('run')
  .description('run a scenario and print its results')
  .argument('<file>', 'a scenario, in YAML or JSON')
  .option('--json', 'print the whole result as JSON')
  .addOption(setOption())
  .option('--out <folder>', 'save each point, the result and report.html there; resume from what is saved')
  .option('--csv <file>', 'write a row for each class at each point')
  .option('--queries <file>', 'write a CSV row for each query')
  .option('--trace <file>', 'write a trace of one replication, for Perfetto')
  .option('--point <number>', 'the point of the sweep to trace; 1 by default')
  .option('--replication <number>', 'the replication to trace; 1 by default')
  .addOption(workersOption())
  .option('--queue <url>', 'run on the workers of this Redis server')
  .option('--postgres <url>', "run the classes' sql on this server, in real time")
  .option('--connections <count>', 'the most to open to that server; 32 by default')
  .addOption(timeLimitOption())
  .addOption(
    new Option('--log <level>', 'log to standard error, stamped with virtual time')
      .choices(['debug', 'info', 'warn', 'error', 'silent'])
      .default('warn'),
  )
  .action(async (file: string, flags: RunFlags) => (await import('./run.js')).run(file, flags));

program
  .command('explain')
  .description("tell one query's life: every decision and wait, with its reason")
  .argument('<file>', 'a scenario, in YAML or JSON')
  .option('--class <name>', 'the slowest query of this class; by default, of all')
  .option('--query <number>', 'this query, counted in order of arrival')
  .option('--point <number>', 'at this point of the sweep; 1 by default')
  .option('--replication <number>', 'in this replication; 1 by default')
  .option('--json', 'print it as JSON')
  .addOption(setOption())
  .addOption(timeLimitOption())
  .action(async (file: string, flags: ExplainFlags) => (await import('./explain.js')).tell(file, flags));

program
  .command('worker')
  .description('run the jobs of sweeps that are started with --queue, until stopped')
  .requiredOption('--queue <url>', 'a Redis server, such as redis://host:6379')
  .option(
    '--dir <folder>',
    "where this machine's copies of the policy files are; the current folder by default",
  )
  .addOption(workersOption())
  .action(async (flags: WorkerFlags) => (await import('./run.js')).work(flags));

program
  .command('predict')
  .description('work out the analytic answer to a scenario, at once')
  .argument('<file>', 'a scenario, in YAML or JSON')
  .option('--json', 'print the whole result as JSON')
  .addOption(setOption())
  .action(async (file: string, flags: RunFlags) => (await import('./run.js')).workOut(file, flags));

program
  .command('tune')
  .description("search a scenario's sweep for the cheapest point that meets every goal")
  .argument('<file>', 'a scenario with goals and a sweep')
  .option('--all', 'simulate every point in full, with no short cut')
  .option('--json', 'print the whole search as JSON')
  .addOption(setOption())
  .addOption(workersOption())
  .addOption(timeLimitOption())
  .action(async (file: string, flags: TuneFlags) => (await import('./tune.js')).search(file, flags));

program
  .command('fit')
  .description("set a scenario's free parameters so that it gives the timings that were observed")
  .argument('<file>', 'a scenario with a "fit" key')
  .option('--out <file>', 'write the fitted preset there')
  .option('--json', 'print the whole fit as JSON')
  .addOption(setOption())
  .addOption(workersOption())
  .action(async (file: string, flags: FitFlags) => (await import('./fit.js')).fitTo(file, flags));

program
  .command('calibrate')
  .description('measure a PostgreSQL server in a scratch schema, and print a preset of it')
  .requiredOption('--postgres <url>', 'such as postgres://user@host/database')
  .option('--out <file>', 'write the preset there instead')
  .option('--rows <count>', 'of the largest scratch table; 500,000 by default')
  .option('--cores <count>', "the server's cores; measured by default")
  .action(async (flags: CalibrateFlags) => (await import('./calibrate.js')).measure(flags));

program
  .command('import')
  .description('print a scenario made from real plans, logs, traces or resource groups')
  .argument('<files...>', 'each is known by its content')
  .option('--classes <count>', 'the most classes for each log or trace; 20 by default')
  .option('--instance <id>', 'of a trace from many clusters, the one to replay')
  .option('--literals', "show statements' literal values in the comments")
  .action(async (files: string[], flags: object) => (await import('./import.js')).importFrom(files, flags));

program
  .command('validate')
  .description('check a scenario without running it')
  .argument('<file>', 'a scenario, in YAML or JSON')
  .addOption(setOption())
  .action(async (file: string, flags: { set?: string[] }) => (await import('./run.js')).check(file, flags));

program
  .command('list')
  .description('show the policies, operators and presets, with their options')
  .action(async () => (await import('./list.js')).list());

program
  .command('init')
  .description('write a starter scenario or policy')
  .argument('[file]', 'where to write it; a .ts or .js name gets a policy')
  .addOption(
    new Option('--policy <kind>', 'write a policy of this kind').choices([
      'admission',
      'tree',
      'memory',
      'parallelism',
      'assignment',
    ]),
  )
  .action(async (file: string | undefined, flags: object) => (await import('./init.js')).init(file, flags));

async function report(error: unknown): Promise<number> {
  const isUsage = error instanceof CommanderError;
  if (isUsage && (error.exitCode === 0 || error.code === 'commander.help'))
    return error.exitCode && EXIT.badInput;
  const { hidePasswords } = await import('@mixload/core/internal');
  const { name, message } = error instanceof Error ? error : new Error(String(error));
  const lines = hidePasswords(isUsage ? message.replace(/^error: /, '') : message).split('\n');
  process.stderr.write(`mixload: ${lines.map(printable).join('\n')}\n`);
  if (process.env.MIXLOAD_DEBUG) console.error(hidePasswords(inspect(error)));
  return isUsage || name === 'InputError' ? EXIT.badInput : EXIT.failedRun;
}

const abort = (error: unknown) => void report(error).then((status) => process.exit(status));
// A reader such as `head` may close the pipe once it has enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  error.code === 'EPIPE' ? process.exit(0) : abort(error),
);
process.on('uncaughtException', abort);
// Node would end quietly, and with success, if the command waited for something that can never come.
process.exitCode = EXIT.failedRun;
void program
  .parseAsync()
  .then(() => 0, report)
  .then((status) => (process.exitCode = status));
