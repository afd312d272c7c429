import { existsSync, readdirSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import { InputError, loadScenario, validate, type Scenario } from 'mixload';
import { unknownName } from 'mixload/core';
import { winnerOf } from './contest.js';
import { guestOf } from './guest.js';
import { choicesFor, combinationsOf } from './rivals.js';
import { headingOf, rowOf, summaryOf, type Row } from './table.js';

const folder = fileURLToPath(new URL('scenarios', import.meta.url));
const builtIn = readdirSync(folder).map((file) => basename(file, '.yaml'));
/** Where npm was called from. */
const directory = process.env.INIT_CWD ?? process.cwd();

const command = new Command('npm run league --')
  .description('Sets auto beside every sensible fixed combination of policies.')
  .argument('[scenarios...]', `files, or any of ${builtIn.join(', ')}; all of those by default`)
  .option('--with <policy>', 'enter a policy of your own: FILE, or "{ use: FILE, ...options }"')
  .option('--seed <number>', 'of the finals; the heats take the next', '101')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();
const options = command.opts<{ with?: string; seed: string }>();

async function scenarioOf(name: string): Promise<Scenario> {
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
  const entrants = ['auto', ...(guest ? ['yours'] : [])];
  console.log(headingOf(entrants));
  const rows: Row[] = [];
  for (const [at, scenario] of scenarios.entries()) {
    const choices = await choicesFor(scenario);
    const combinations = combinationsOf(choices);
    const yours =
      guest && (await winnerOf(scenario, combinationsOf({ ...choices, [guest.kind]: [guest.choice] }), seed));
    const scores = new Map([['auto', await winnerOf(scenario, ['auto'], seed)]]);
    if (yours) scores.set('yours', yours);
    const fixed = await winnerOf(scenario, combinations, seed);
    rows.push({ name: names[at]!, combinations: combinations.length, fixed, entrants: scores });
    console.log(rowOf(rows.at(-1)!));
  }
  for (const entrant of entrants) console.log(`\n${summaryOf(entrant, rows)}`);
}

await main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = error instanceof InputError ? 2 : 1;
});
