import { InputError, read } from '@mixload/core';
import { LIMITS } from '../limits.js';
import { count, integer, mapping, optional, positive } from './schema.js';
import { shaped } from './shape.js';

export interface RunSettings {
  /** Infinity if the run ends with its last query. */
  readonly durationSeconds: number;
  readonly warmupSeconds: number;
  /** Whether the warm-up is lengthened where responses are seen to need it. */
  readonly detectsWarmup: boolean;
  /** The least, if there is a precision to reach. */
  readonly replications: number;
  readonly precision: number | undefined;
  readonly maxReplications: number;
  readonly seed: number;
  readonly grainPages: number;
}

const DEFAULT_DURATION_SECONDS = 600;
const DEFAULT_WARMUP_SHARE = 0.1;
const DEFAULT_REPLICATIONS = 3;
/** With fewer, a spread that is small by chance would often end the run. */
const DEFAULT_REPLICATIONS_FOR_PRECISION = 8;
const DEFAULT_MAX_REPLICATIONS = 200;

function readWarmup(value: unknown): number | 'auto' {
  try {
    return String(value).toLowerCase() === 'auto' ? 'auto' : read.seconds(value);
  } catch (error) {
    throw new InputError(`${(error as InputError).problem}, or auto`);
  }
}
shaped(readWarmup, [read.seconds, { names: ['auto'] }]);

const readGrain = (value: unknown) =>
  read.count(typeof value === 'string' ? value.replace(/\s*pages?$/i, '') : value, 1, LIMITS.grainPages);
shaped(readGrain, count(1, LIMITS.grainPages));

const readRunKeys = mapping({
  duration: optional(
    positive(read.seconds),
    'Virtual time, including warm-up. 10 min by default, or until finite arrivals end.',
  ),
  warmup: optional(
    readWarmup,
    'Queries that end before it are not measured. A tenth of the duration by default.',
  ),
  replications: optional(count(1, LIMITS.replications), 'Independent runs of each point. 3 by default.'),
  precision: optional(positive(read.fraction), 'Replicate until each mean response is known to this share.'),
  maxReplications: optional(
    count(2, LIMITS.replications),
    'The most that precision may ask for. 200 by default.',
  ),
  seed: optional(integer, 'The same seed gives the same result. 1 by default.'),
  grain: optional(readGrain, 'The most pages in one step of a long stream. More is faster, and less exact.'),
});

/** `isEndless` says whether only the duration ends the arrivals. */
export function readRun(value: unknown, isEndless: boolean): RunSettings {
  const { duration, warmup, seed = 1, grain: grainPages = 1, ...keys } = readRunKeys(value);
  const durationSeconds = duration ?? (isEndless ? DEFAULT_DURATION_SECONDS : Infinity);
  const detectsWarmup = warmup === 'auto' && durationSeconds < Infinity;
  const usualSeconds = isEndless || detectsWarmup ? DEFAULT_WARMUP_SHARE * durationSeconds : 0;
  const warmupSeconds = typeof warmup === 'number' ? warmup : usualSeconds;
  if (warmupSeconds >= durationSeconds) {
    const problem = `it leaves nothing to measure; expected less than the duration, ${durationSeconds} s`;
    throw new InputError(problem, ['warmup']);
  }
  return { durationSeconds, warmupSeconds, detectsWarmup, ...replicationsOf(keys), seed, grainPages };
}
shaped(readRun, readRunKeys);

function replicationsOf(keys: { replications?: number; precision?: number; maxReplications?: number }) {
  const { precision, maxReplications = Math.max(DEFAULT_MAX_REPLICATIONS, keys.replications ?? 0) } = keys;
  if (precision === undefined && keys.maxReplications !== undefined)
    throw new InputError('it limits "precision", which is not set', ['maxReplications']);
  const usual = precision === undefined ? DEFAULT_REPLICATIONS : DEFAULT_REPLICATIONS_FOR_PRECISION;
  const { replications = Math.min(usual, maxReplications) } = keys;
  if (replications > maxReplications)
    throw new InputError(`it is less than the ${replications} replications`, ['maxReplications']);
  return { replications, precision, maxReplications };
}
