import { InputError, read } from '@mixload/core';
import { describeValue, within } from '@mixload/core/internal';
import { childOf } from '../scenario/paths.js';
import {
  count,
  isMapping,
  list,
  mapping,
  mismatch,
  named,
  optional,
  positive,
  required,
  text,
} from '../scenario/schema.js';
import type { Mapping } from '../scenario/schema.js';
import { shaped, type Shape } from '../scenario/shape.js';

/** A parameter that the fit may set. Its coordinate is the logarithm of its value over its lowest. */
export interface Free {
  readonly key: string;
  readonly start: number;
  readonly limit: number;
  /** As a scenario would spell it. */
  valueAt(coordinate: number): string | number;
}

const time = optional(positive(read.seconds), 'The response time that was observed.');
const pages = optional(positive(read.number), 'The pages that were observed, for each query.');
const FIGURES = {
  response: time,
  p50: time,
  p95: time,
  p99: time,
  throughput: optional(positive(read.perSecond), 'The rate that was observed.'),
  pagesRead: pages,
  tempPagesWritten: pages,
};

export type ObservedFigure = keyof typeof FIGURES;

/** One figure that was measured on the real machine. */
export interface Observation {
  /** Its position in `fit.observed`. Several figures may share one run. */
  readonly run: number;
  readonly name: string;
  readonly className: string | undefined;
  readonly figure: ObservedFigure;
  readonly value: number;
  readonly isHeldOut: boolean;
}

export interface FitTask {
  readonly free: readonly Free[];
  /** What each run sets, as a sweep would. */
  readonly runs: readonly Mapping[];
  readonly observations: readonly Observation[];
  readonly maxRounds: number;
}

const MAX_FREE = 64;
const DEFAULT_ROUNDS = 30;
const DIGITS = 4;
const READERS = [read.number, read.seconds, read.bytes, read.bytesPerSecond];

function readFree(value: unknown, key: string): Free {
  const written = list((each) => each, 2, 3)(value);
  const amounts = READERS.map((reader) => {
    try {
      return written.map((each) => reader(each));
    } catch {
      return undefined;
    }
  }).find((each) => each !== undefined);
  if (!amounts) throw mismatch(value, '[lowest, highest] or [lowest, first guess, highest], all of one kind');
  const [low, high] = [amounts[0]!, amounts.at(-1)!];
  if (low === 0)
    throw new InputError('values are fitted by their ratios, so the lowest must be above 0', [0]);
  if (low >= high || amounts.some((each) => each < low || each > high))
    throw new InputError(
      'they are out of order; expected [lowest, highest] or [lowest, first guess, highest]',
    );
  const [, digits, unit] = /^\s*([+\d.]+(?:e[+-]?\d+)?)(.*)$/i.exec(String(written[0]).normalize('NFKC'))!;
  return {
    key,
    limit: Math.log(high / low),
    start: amounts.length === 3 ? Math.log(amounts[1]! / low) : Math.log(high / low) / 2,
    valueAt(coordinate) {
      const amount = Number((Number(digits) * Math.exp(coordinate)).toPrecision(DIGITS));
      return unit!.trim() === '' ? amount : `${amount} ${unit!.trim()}`;
    },
  };
}
shaped(readFree, { items: 'text', least: 2, most: 3 });

const readRow = mapping({
  name: optional(text, 'What the report calls it.'),
  set: optional(
    shaped(
      (value: unknown) => {
        if (!isMapping(value)) throw mismatch(value, 'a mapping from paths or $variables to values');
        return value;
      },
      { values: 'anything' },
    ),
    'The paths and $variables that this run sets, as a sweep would.',
  ),
  class: optional(text, 'Whose figures these are.'),
  holdOut: optional(read.flag, 'Whether it is left out of the fit, and only checks it.'),
  ...FIGURES,
});

export const fitShape: Shape = { name: 'fit', is: () => readKeys };

const readKeys = mapping({
  free: required(
    named('ranges', readFree, MAX_FREE),
    'For each path or $variable, [lowest, highest] or [lowest, first guess, highest].',
  ),
  observed: required(list(readRow), 'What was measured on the real machine.'),
  maxRounds: optional(count(0, 1000), 'The most rounds of the search. 30 by default.'),
});

export function readFitTask(scenario: unknown): FitTask {
  return within(['fit'], () => {
    const { free, observed, maxRounds = DEFAULT_ROUNDS } = readKeys(childOf(scenario, 'fit'));
    const observations = observed.flatMap((row, run) =>
      within(['observed', run], () => observationsOf(row, run, free)),
    );
    const fitted = observations.filter(({ isHeldOut }) => !isHeldOut).length;
    if (fitted < free.size)
      throw new InputError(`too few observations: ${fitted} cannot fix ${free.size} free parameters`, [
        'observed',
      ]);
    const stray = [...free.keys()].find((key) => !key.startsWith('$') && !key.startsWith('cluster.'));
    if (stray !== undefined)
      throw new InputError(`got ${describeValue(stray)}; expected a path into cluster, or a $variable`, [
        'free',
        stray,
      ]);
    return { free: [...free.values()], runs: observed.map((row) => row.set ?? {}), observations, maxRounds };
  });
}

function observationsOf(
  row: ReturnType<typeof readRow>,
  run: number,
  free: ReadonlyMap<string, Free>,
): Observation[] {
  const { name = `row ${run + 1}`, class: className, holdOut: isHeldOut = false, set = {} } = row;
  const clash = Object.keys(set).find((key) => free.has(key));
  if (clash !== undefined) throw new InputError('it is free, so a row cannot set it', ['set', clash]);
  const figures = (Object.keys(FIGURES) as ObservedFigure[]).filter((figure) => row[figure] !== undefined);
  if (figures.length === 0)
    throw new InputError(`it observes nothing; expected one of ${Object.keys(FIGURES).join(', ')}`);
  return figures.map((figure) => ({ run, name, className, figure, value: row[figure]!, isHeldOut }));
}
