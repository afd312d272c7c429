#!/usr/bin/env node
import { Command, CommanderError, Option } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import type { RunFlags } from './run.js';
import { printable } from './text.js';

const EXIT = { failedRun: 1, badInput: 2 };
const collect = (value: string, earlier: string[] = []) => [...earlier, value];
const setOption = () =>
  new Option('--set <path=value>', 'override one value, read as YAML; may be repeated').argParser(collect);

// Each command loads its code when it runs, so that --help starts at once.
const program = new Command('mixload')
  .description('What will this scheduling policy do to this mix of queries?')
  .version(manifest.version)
  .exitOverride();

program
  .command('run')
  .description('run a scenario and print its results')
  .argument('<file>', 'a scenario, in YAML or JSON')
  .option('--json', 'print the whole result as JSON')
  .addOption(setOption())
  .option('--workers <count>', 'threads to run on; one for each core by default')
  .addOption(
    new Option('--log <level>', 'log to standard error, stamped with virtual time')
      .choices(['debug', 'info', 'warn', 'error', 'silent'])
      .default('warn'),
  )
  .action(async (file: string, flags: RunFlags) => (await import('./run.js')).run(file, flags));

program
  .command('predict')
  .description('work out the analytic answer to a scenario, at once')
  .argument('<file>', 'a scenario, in YAML or JSON')
  .option('--json', 'print the whole result as JSON')
  .addOption(setOption())
  .action(async (file: string, flags: RunFlags) => (await import('./run.js')).workOut(file, flags));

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

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.badInput;
  const { name, message } = error instanceof Error ? error : new Error(String(error));
  process.stderr.write(`mixload: ${message.split('\n').map(printable).join('\n')}\n`);
  if (process.env.MIXLOAD_DEBUG) console.error(error);
  return name === 'InputError' ? EXIT.badInput : EXIT.failedRun;
}

// A reader such as `head` may close the pipe once it has enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? 0 : report(error)),
);
process.on('uncaughtException', (error) => process.exit(report(error)));
process.exitCode = await program.parseAsync().then(() => 0, report);
