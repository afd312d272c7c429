import { Random, read, type ClusterSpec, type Distribution, type Relation } from '@mixload/core';
import type { Operator } from '@mixload/operators';
import { LIMITS } from '../../limits.js';
import { worstOf } from '../random-values.js';
import { count, optional } from '../schema.js';
import type { SqlTemplate } from './sql.js';

/** A class's query, from which each arrival gets a plan. */
export interface QueryTemplate {
  /** `errors` is a stream apart, so that making the estimates wrong changes nothing else. With none they are right. */
  readonly plan: (random: Random, errors?: Random) => Operator;
  /** Plans to check before the run: at least one for each branch of a mix, with random sizes at their worst. */
  readonly samples: readonly Operator[];
  /** What a live run sends, if it is `sql` in every branch. */
  readonly sql?: SqlTemplate | undefined;
  /** Whether any branch is `sql` with no `like`, so that its plans are only stand-ins. */
  readonly isLiveOnly?: boolean;
}

/** Estimated over true sizes. */
export interface Estimates {
  readonly leaves: Distribution;
  readonly joins: Distribution;
}

/** How one plan's random values are found. */
interface Draws {
  readonly random: Random;
  readonly size: (value: Distribution) => number;
  readonly error: (value: Distribution) => number;
  readonly planned: (rows: number | undefined) => number | undefined;
}

/** What the reader of one form of query has to work with. */
export interface Reader {
  readonly cluster: ClusterSpec;
  readonly estimates: Estimates;
  readonly relation: (value: unknown) => Relation;
  /** A query that gives rows. */
  readonly input: (value: unknown) => QueryTemplate;
}

/** What a form's keys are read with. */
export type Parts = Pick<Reader, 'relation' | 'input'>;

/** What a real plan says of a source of rows. */
export const planKeys = {
  plannedRows: optional(read.number, 'The rows that policies expect.'),
  workers: optional(
    count(1, LIMITS.coresOrDisksPerNode),
    'The cores that its stage gets under the as-planned policy.',
  ),
};

export function template(
  inputs: readonly QueryTemplate[],
  make: (inputs: Operator[], draws: Draws) => Operator,
): QueryTemplate {
  const sampleAt = (at: number) => inputs.map(({ samples }) => samples[at % samples.length]!);
  const length = Math.max(1, ...inputs.map((input) => input.samples.length));
  return {
    plan: (random, errors) =>
      make(
        inputs.map((input) => input.plan(random, errors)),
        {
          random,
          size: (value) => value.draw(random),
          error: (value) => (errors ? value.draw(errors) : 1),
          planned: (rows) => errors && rows,
        },
      ),
    samples: Array.from({ length }, (_, at) =>
      make(sampleAt(at), { random: new Random(1), size: worstOf, error: worstOf, planned: (rows) => rows }),
    ),
  };
}
