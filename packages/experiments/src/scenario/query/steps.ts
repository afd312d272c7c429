import { constant, InputError } from '@mixload/core';
import { steps, type Operator } from '@mixload/operators';
import { LIMITS } from '../../limits.js';
import { randomCount, worstOf } from '../random-values.js';
import { list, mapping, optional, required, type Mapping } from '../schema.js';
import { template, type QueryTemplate, type Reader } from './template.js';

export const stepsKeys = (readStep: (value: unknown) => QueryTemplate) =>
  mapping({
    steps: required(list(readStep), "Whole queries in turn, as a transaction's statements."),
    repeat: optional(randomCount(1, LIMITS.steps), 'How many times they are all run. 1 by default.'),
  });

/** `readStep` reads a whole query, which need give no rows. */
export function readSteps(
  value: Mapping,
  { cluster }: Reader,
  readStep: (value: unknown) => QueryTemplate,
): QueryTemplate {
  const { steps: parts, repeat = constant(1) } = stepsKeys(readStep)(value);
  const inRounds = (count: number, round: () => Operator[]) =>
    steps(cluster, Array.from({ length: Math.max(1, Math.round(count)) }, round).flat());

  const { samples } = template(parts, (plans) => {
    const { inputs } = steps(cluster, plans);
    const count = Math.round(worstOf(repeat)) * inputs.length;
    if (count > LIMITS.steps) throw new InputError(`that makes ${count} steps; the limit is ${LIMITS.steps}`);
    return inRounds(worstOf(repeat), () => plans);
  });
  return {
    // Each round has keys and branches of its own.
    plan: (random, errors) =>
      inRounds(repeat.draw(random), () => parts.map((part) => part.plan(random, errors))),
    samples,
  };
}
