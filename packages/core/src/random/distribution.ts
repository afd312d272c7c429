import type { Random } from './random.js';

/** A random value that is never negative. */
export interface Distribution {
  readonly mean: number;
  /** The greatest value that it can take; Infinity if it has no bound. */
  readonly max: number;
  draw(random: Random): number;
}

export function constant(value: number): Distribution {
  return { mean: value, max: value, draw: () => value };
}

export function exponential(mean: number): Distribution {
  return { mean, max: mean > 0 ? Infinity : 0, draw: (random) => random.exponential(mean) };
}

export function uniform(low: number, high: number): Distribution {
  return { mean: (low + high) / 2, max: high, draw: (random) => low + random.next() * (high - low) };
}

/** Whole numbers, both ends included. */
export function uniformCount(low: number, high: number): Distribution {
  return { mean: (low + high) / 2, max: high, draw: (random) => low + random.below(high - low + 1) };
}

/** By the mean and standard deviation of the value itself, not of its logarithm. */
export function lognormal(mean: number, deviation: number): Distribution {
  if (mean === 0 || deviation === 0) return constant(mean);
  const sigma = Math.sqrt(Math.log1p((deviation / mean) ** 2));
  const mu = Math.log(mean) - sigma ** 2 / 2;
  return { mean, max: Infinity, draw: (random) => Math.exp(mu + sigma * random.normal()) };
}

/** One of the values, each as likely as any other. */
export function empirical(values: readonly number[]): Distribution {
  return {
    mean: values.reduce((sum, value) => sum + value) / values.length,
    max: values.reduce((max, value) => Math.max(max, value)),
    draw: (random) => values[random.below(values.length)]!,
  };
}
