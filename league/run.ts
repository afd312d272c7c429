import { existsSync, readdirSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import { InputError, loadScenario, validate, type Scenario } from 'mixload';
import { unknownName } from 'mixload/core';
import { stringify } from 'yaml';
import { finalOf, winnerOf, type Choices } from './contest.js';
import { guestOf } from './guest.js';
import { randomScenario } from './random.js';
import { choicesFor } from './rivals.js';
import { headingOf, rowOf, summaryOf, type Row } from './table.js';

const folder = fileURLToPath(new URL('scenarios', import.meta.url));
const builtIn = readdirSync(folder).map((file) => basename(file, '.yaml'));
/** Where npm was called from. */
const directory = process.env.INIT_CWD ?? process.cwd();

const command = new Command('npm run league --')
  .description('Sets auto beside every sensible fixed combination of policies.')
  .argument(
    '[scenarios...]',
    `files; random-1, random-2 and so on; or any of these, and by default all: ${builtIn.join(', ')}`,
  )
  .option('--with <policy>', 'enter a policy of your own: FILE, or "{ use: FILE, ...options }"')
  .option('--seed <number>', 'of the finals; the heats take the next', '101')
  .option('--climb', 'change one decision of the leader at a time, and so try fewer combinations')
  .option('--print', 'print the scenarios, and run nothing')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();
const options = command.opts<{ with?: string; seed: string; climb?: true; print?: true }>();

async function scenarioOf(name: string): Promise<Scenario> {
  const number = /^random-(\d{1,15})$/.exec(name)?.[1];
  if (number) return randomScenario(Number(number));
  const path = builtIn.includes(name) ? resolve(folder, `${name}.yaml`) : resolve(directory, name);
  if (!existsSync(path)) throw new InputError(unknownName('scenario', name, builtIn));
  const file = await loadScenario(path);
  await validate(file);
  const scenario = file.data as Scenario;
  if (scenario.sweep)
    throw new InputError('the league sweeps the policies, and nothing else', ['sweep'], path);
  return scenario;
}

async function main(): Promise<void> {
  const seed = Number(options.seed);
  if (!Number.isSafeInteger(seed) || seed < 0)
    throw new InputError(`got ${options.seed}; expected a whole number`, [], '--seed');
  const guest = options.with === undefined ? undefined : await guestOf(options.with, directory);
  const names = command.args.length > 0 ? command.args : builtIn;
  const scenarios = await Promise.all(names.map(scenarioOf));
  if (options.print) return console.log(scenarios.map((each) => stringify(each)).join('---\n'));
  const entrants = ['auto', ...(guest ? ['yours'] : [])];
  console.log(headingOf(entrants));
  const rows: Row[] = [];
  for (const [at, scenario] of scenarios.entries()) {
    const choices = await choicesFor(scenario);
    const bestOf = (all: Choices) => winnerOf(scenario, all, seed, options.climb ?? false);
    const scores = new Map([['auto', await finalOf(scenario, ['auto'], seed)]]);
    if (guest) scores.set('yours', await bestOf({ ...choices, [guest.kind]: [guest.choice] }));
    const fixed = await bestOf(choices);
    rows.push({ name: names[at]!, combinations: fixed.tried, fixed, entrants: scores });
    console.log(rowOf(rows.at(-1)!));
  }
  for (const entrant of entrants) console.log(`\n${summaryOf(entrant, rows)}`);
}

await main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = error instanceof InputError ? 2 : 1;
});
