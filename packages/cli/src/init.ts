import { mkdir, writeFile } from 'node:fs/promises';
import { basename, dirname, extname } from 'node:path';
import { InputError } from '@mixload/core';
import type { PolicyKind } from '@mixload/scheduler';
import { modelineFor } from './modeline.js';

const SCENARIO = `version: 1
name: Orders beside a report
cluster: { preset: wisconsin-1992 }
relations:
  account: { size: 100 MB, indexes: { id: { size: 4 MB } } }
  r: { size: 45 MB, copies: 4 }
  s: { size: 45 MB, copies: 4 }
classes:
  orders:
    arrivals: { terminals: 100, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
    goal: { p95: 500 ms }
  reports:
    arrivals: { terminals: 1 }
    query: { join: [r, s] }
run: { duration: 2 h, warmup: 10 min, replications: 3, seed: 1 }
sweep:
  policies.memory: [greedy, responsible]
`;

const METHODS: Readonly<Record<PolicyKind, readonly string[]>> = {
  admission: [
    '// The query to start, or undefined for none.',
    'next: (waiting, cluster) => (cluster.runningCount() < (options.limit ?? 10) ? waiting.first : undefined),',
  ],
  tree: ['// Which of the ready stages start now.', 'start: (ready) => ready.slice(0, options.limit ?? 1),'],
  memory: [
    '// Bytes from minBytes to maxBytes, or undefined to wait.',
    'grant: ({ minBytes, maxBytes }) => minBytes + (options.share ?? 0.5) * (maxBytes - minBytes),',
  ],
  parallelism: [
    '// How many instances the operator gets.',
    'degree: (operator, cluster) => Math.min(options.limit ?? 4, cluster.nodes.length),',
  ],
  assignment: [
    '// That many of the candidate nodes.',
    'choose: (count, candidates) =>',
    "  candidates.sort((a, b) => (options.by === 'id' ? a.id - b.id : b.freeBytes - a.freeBytes)).slice(0, count),",
  ],
};

function policyText(kind: PolicyKind, name: string): string {
  return `import { definePolicy } from 'mixload/scheduler';

export default definePolicy({
  kind: '${kind}',
  name: ${JSON.stringify(name)},
  create: ({ options }) => ({
    ${METHODS[kind].join('\n    ')}
  }),
});
`;
}

export async function init(name: string | undefined, { policy }: { policy?: PolicyKind }): Promise<void> {
  const file = name ?? (policy ? `my-${policy}.ts` : 'scenario.yaml');
  const isCode = /\.m?[jt]s$/i.test(file);
  if (policy && !isCode) throw new InputError("a policy's file must end in .ts or .js", [], file);
  const kind = isCode ? (policy ?? 'memory') : undefined;
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(
      file,
      kind ? policyText(kind, basename(file, extname(file))) : modelineFor(file) + SCENARIO,
      { flag: 'wx' },
    );
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new InputError(code === 'EEXIST' ? 'it exists already, and was left as it is' : message, [], file);
  }
  const next = kind ? `policies: { ${kind}: ./${basename(file)} }` : `mixload run ${file}`;
  process.stdout.write(`Wrote ${file}. ${kind ? 'In a scenario beside it' : 'Next'}: ${next}\n`);
}
