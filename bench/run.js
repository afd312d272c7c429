import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const ROUNDS = 5;
const script = fileURLToPath(new URL('case.js', import.meta.url));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

// The cases take turns, so that a change in the machine's speed touches both.
const runs = { simjs: [], mixload: [] };
for (let round = 0; round < ROUNDS; round++) {
  for (const [name, list] of Object.entries(runs))
    list.push(JSON.parse(execFileSync(process.execPath, [script, name])));
}

const rateOf = (name) => median(runs[name].map(({ work, seconds }) => work / seconds));
console.log(`Closed network, 100 terminals, 30 virtual minutes. Medians of ${ROUNDS} runs.\n`);
console.table(
  Object.fromEntries(
    Object.entries(runs).map(([name, [first]]) => [
      name,
      {
        'services a second': Math.round(rateOf(name)),
        'times simjs': +(rateOf(name) / rateOf('simjs')).toFixed(2),
        'mean response, ms': +(1000 * first.responseSeconds).toFixed(1),
      },
    ]),
  ),
);
