import { resolve } from 'node:path';
import { InputError, validate } from 'mixload';
import type { PolicyKind } from 'mixload/scheduler';
import { parse } from 'yaml';

const KINDS = ['admission', 'tree', 'memory', 'parallelism', 'assignment'] as const;

/** A user's policy, from `FILE` or `{ use: FILE, ...options }`, with the decision that it makes. */
export async function guestOf(
  text: string,
  directory: string,
): Promise<{ kind: PolicyKind; choice: unknown }> {
  const { use, ...options } = text.trim().startsWith('{')
    ? (parse(text) as { use?: unknown })
    : { use: text };
  const choice = { use: resolve(directory, String(use)), ...options };
  const classes = { any: { arrivals: { at: ['1 s'] }, query: { work: { cpu: '1 s' } } } };
  for (const kind of KINDS) {
    // The scenarios' own classes and partners may mend any other fault, so only the kind is judged here.
    const error: unknown = await validate({ classes, policies: { [kind]: choice } }).catch(
      (error: unknown) => error,
    );
    if (!(error instanceof InputError && error.problem.startsWith('the kind of'))) return { kind, choice };
  }
  throw new InputError(`${text} is no kind of policy`);
}
