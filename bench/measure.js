import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const cwd = fileURLToPath(new URL('..', import.meta.url));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** A list of arguments is a whole process of Node, timed from outside. Anything else is a case. */
function runOnce(each) {
  if (!Array.isArray(each))
    return JSON.parse(
      execFileSync(process.execPath, ['bench/case.js'], { cwd, input: JSON.stringify(each) }),
    );
  // Extra certificates would slow every start alike, and so flatter the ratio.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const startMs = performance.now();
  execFileSync(process.execPath, each, { cwd, env });
  return { seconds: (performance.now() - startMs) / 1000 };
}

/** Each case's outcome, with the median time and memory. They take turns, so that a change in the machine touches all. */
export function measure(rounds, cases) {
  const all = Array.from({ length: rounds }, () => cases.map(runOnce));
  return cases.map((_, at) => ({
    ...all[0][at],
    seconds: median(all.map((round) => round[at].seconds)),
    megabytes: median(all.map((round) => round[at].megabytes)),
  }));
}
