import { InputError, Random, read, sumOf } from '@mixload/core';
import { apportion, drawKeys, powerWeights, resolveChoice, zipfWeights } from '@mixload/core/internal';
import type { AnyOptions, KeyCounts, PlugIn } from '@mixload/core';
import { LIMITS } from '../limits.js';
import {
  choice,
  count,
  integer,
  isMapping,
  list,
  making,
  mapping,
  mismatch,
  oneOf,
  optional,
  ownFile,
  required,
  type Mapping,
} from './schema.js';
import { shaped } from './shape.js';

/** A distribution of keys in a user's own file. */
export interface KeyDistribution<Options = AnyOptions> extends PlugIn<Options> {
  readonly kind: 'keys';
  /** The weight of each key, from 0. */
  create(context: { readonly options: Options; readonly rows: number }): ArrayLike<number>;
}

/** The counts of so many rows' keys. */
export type Keys = (rows: number) => KeyCounts;

const distinctKey = optional(
  count(1, LIMITS.keys),
  'How many different keys there are. One for each row by default.',
);
const seedKey = optional(
  integer,
  'With a seed each row draws its key. Without, each key gets its exact share.',
);

function signed(value: unknown): number {
  const text = String(value).trim();
  return text.startsWith('-') ? -read.number(text.slice(1)) : read.number(value);
}
shaped(signed, 'signed');

const readBar = mapping({
  rows: required(read.number, 'The rows that have these keys.'),
  distinct: required(count(1, LIMITS.keys), 'How many keys share them.'),
});

function readHistogram(value: unknown): Float64Array {
  const bars = list((bar) => (isMapping(bar) ? readBar(bar) : { rows: read.number(bar), distinct: 1 }))(
    value,
  );
  const weights = new Float64Array(checked(sumOf(bars, (bar) => bar.distinct)));
  bars.reduce(
    (first, { rows, distinct }) => (weights.fill(rows / distinct, first, first + distinct), first + distinct),
    0,
  );
  return weights;
}
shaped(readHistogram, { items: [read.number, readBar], least: 1, most: Infinity });

function checked(distinct: number): number {
  if (distinct <= LIMITS.keys) return Math.max(1, distinct);
  throw new InputError(`that would be ${distinct} distinct keys; the limit is ${LIMITS.keys}`);
}

/** Each key gets its exact share, or with a seed each row draws its key. */
const keysOf =
  (weightsOf: (rows: number) => Float64Array, seed: number | undefined): Keys =>
  (rows) => {
    const weights = weightsOf(rows);
    const wrong = weights.findIndex((weight) => !(weight >= 0 && weight < Infinity));
    if (wrong >= 0)
      throw new InputError(`key ${wrong} has the weight ${weights[wrong]}; expected a number of 0 or more`);
    if (!weights.some((weight) => weight > 0)) throw new InputError('no key has a weight above 0');
    if (seed === undefined) return apportion(rows, weights);
    if (rows > LIMITS.drawnRows)
      throw new InputError(`${rows} rows are too many to draw; the limit is ${LIMITS.drawnRows}`, ['seed']);
    return drawKeys(rows, weights, new Random(seed).stream('keys'));
  };

const skewed = (name: string, skewKey: ReturnType<typeof required<number>>, weightsOf: typeof powerWeights) =>
  making(mapping({ [name]: skewKey, distinct: distinctKey, seed: seedKey }), (keys) => {
    const { [name]: skew = 0, distinct, seed } = keys as Record<string, number | undefined>;
    return keysOf((rows) => weightsOf(skew, distinct ?? checked(rows)), seed);
  });

const FORMS: Readonly<Record<string, (value: Mapping) => Keys>> = {
  zipf: skewed(
    'zipf',
    required(read.number, "Zipf's exponent: 0 is even, and 1 is highly skewed."),
    zipfWeights,
  ),
  power: skewed('power', required(signed, 'The exponent of a power law over the keys.'), powerWeights),
  histogram: making(
    mapping({
      histogram: required(readHistogram, 'The rows of each key, or of each run of keys.'),
      seed: seedKey,
    }),
    ({ histogram, seed }) => keysOf(() => histogram, seed),
  ),
  use: shaped((value: Mapping) => {
    const family = {
      kind: 'keys' as const,
      noun: 'key distribution',
      fullNoun: 'key distribution',
      builtIns: {},
    };
    const { definition, options } = resolveChoice<KeyDistribution>(family, value);
    return keysOf((rows) => {
      const weights = definition.create({ options, rows });
      if (!(weights?.length >= 0)) throw mismatch(weights, `a list of weights from "${definition.name}"`);
      checked(weights.length);
      return Float64Array.from(weights);
    }, undefined);
  }, ownFile('A distribution of keys in a file of your own.')),
};

/** Whether a value is in one of those forms, where a random value could stand too. */
export const statesKeys = (value: unknown) =>
  isMapping(value) && ['distinct', ...Object.keys(FORMS)].some((key) => key in value);

/** Undefined for uniform keys, which need no counts. */
export function readKeys(value: unknown): Keys | undefined {
  if (typeof value === 'string' && value.toLowerCase() === 'uniform') return undefined;
  const isFlat =
    isMapping(value) &&
    'distinct' in value &&
    Object.keys(value).every((key) => ['distinct', 'seed'].includes(key));
  return oneOf('uniform, or a skew', FORMS, isFlat ? { zipf: 0, ...value } : value);
}
shaped(readKeys, { name: 'keys', is: () => [{ names: ['uniform'] }, ...Object.values(FORMS)] });

export const readOrder = choice('order', ['random', 'sorted', 'reversed']);
