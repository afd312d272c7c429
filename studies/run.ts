import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Command } from 'commander';
import { toSvg } from 'mixload';
import { unknownName } from 'mixload/core';
import type { Claim, Finding, StudyFigure, StudyTable } from './claim.js';

type Outcome = Claim & Finding;

const fileOf = (study: string, name: string) => new URL(`${study}/${name}`, import.meta.url);
const studies = readdirSync(new URL('.', import.meta.url)).filter((name) =>
  existsSync(fileOf(name, 'claims.ts')),
);

const command = new Command('npm run study --')
  .description("Checks the papers' claims on the simulator.")
  .argument('[names...]', `any of ${studies.join(', ')}; all by default`)
  .option('--json', 'print a list of { id, expected, measured, holds }')
  .option('--quick', 'leave out the claims that take minutes')
  .option('--write', "put the results and the figures into each study's page")
  .option('--figures', 'only draw the figures')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();
const { json, quick, write, figures: onlyDraws } = command.opts<Partial<Record<string, boolean>>>();
for (const name of command.args)
  if (!studies.includes(name)) command.error(unknownName('study', name, studies));
if (quick && write) command.error("a study's page needs all its claims, so --write cannot go with --quick");

const verdictOf = ({ holds, differs }: Outcome) => (holds ? 'holds' : differs ? 'differs' : 'FAILS');

function writePage(study: string, outcomes: readonly Outcome[]): void {
  const rows = outcomes.map((each) => [each.id.split('/')[1], each.expected, each.measured, verdictOf(each)]);
  writeTable(fileOf(study, 'README.md'), ['Claim', 'Expected', 'Measured', 'Verdict'], rows);
  const index = new URL('README.md', import.meta.url);
  const held = `${outcomes.filter(({ holds }) => holds).length} of ${outcomes.length}`;
  writeFileSync(
    index,
    readFileSync(index, 'utf8').replace(new RegExp(`(?<=^\\| \\[${study}\\].*\\| )\\d+ of \\d+`, 'm'), held),
  );
}

function writeTable(page: URL, headings: readonly string[], rows: readonly unknown[][]): void {
  const table = [headings, headings.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |\n`)
    .join('');
  const text = readFileSync(page, 'utf8');
  const old = text.match(/^(\|.*\n)+/gm)?.find((each) => each.startsWith(`| ${headings[0]} |`));
  if (!old) throw new Error(`${page.pathname} has no table that starts with "${headings[0]}"`);
  writeFileSync(
    page,
    text.replace(old, () => table),
  );
}

const all: Outcome[] = [];
for (const study of command.args.length > 0 ? command.args : studies) {
  const { claims, figures, tables } = (await import(fileOf(study, 'claims.ts').href)) as {
    claims: Claim[];
    figures: StudyFigure[];
    tables?: StudyTable[];
  };
  const outcomes: Outcome[] = [];
  for (const claim of claims.filter(({ slow }) => !onlyDraws && !(quick && slow))) {
    const outcome = { ...claim, ...(await claim.check()) };
    outcomes.push(outcome);
    if (json) continue;
    console.log(
      `${claim.id}: ${verdictOf(outcome)}\n  expected: ${claim.expected}\n  measured: ${outcome.measured}`,
    );
  }
  if (write) writePage(study, outcomes);
  for (const { page, headings, rows } of write && !onlyDraws ? (tables ?? []) : [])
    writeTable(fileOf(study, page), headings, await rows());
  for (const { file, points, chart } of write || onlyDraws ? figures : [])
    writeFileSync(fileOf(study, file), await toSvg((await points()).result, chart));
  all.push(...outcomes);
}

const brief = all.map(({ id, expected, measured, holds }) => ({ id, expected, measured, holds }));
if (!onlyDraws)
  console.log(
    json
      ? JSON.stringify(brief, null, 2)
      : `\n${all.filter(({ holds }) => holds).length} of ${all.length} hold`,
  );
process.exitCode = all.some((outcome) => verdictOf(outcome) === 'FAILS') ? 1 : 0;
