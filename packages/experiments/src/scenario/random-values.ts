import {
  constant,
  empirical,
  exponential,
  InputError,
  lognormal,
  read,
  uniform,
  uniformCount,
} from '@mixload/core';
import type { Distribution } from '@mixload/core';
import { count, isMapping, list, making, mapping, oneOf, required } from './schema.js';
import { shaped } from './shape.js';

type Reader = (value: unknown) => number;

const ABOUT = {
  exponential: 'Exponential, with this mean.',
  uniform: 'Uniform over [low, high].',
  lognormal: 'Lognormal, by its mean and deviation.',
  empirical: 'One of these values, each as likely.',
  constant: 'Always this value.',
};

function readRandom(
  amount: Reader,
  mean: Reader,
  between: typeof uniform,
  finish: (d: Distribution) => Distribution,
) {
  const form = <T>(
    key: keyof typeof ABOUT,
    reader: (value: unknown) => T,
    make: (parameters: T) => Distribution,
  ) => {
    const readForm = mapping({ [key]: required(making(reader, make), ABOUT[key]) });
    return [key, making(readForm, (keys) => keys[key]!)] as const;
  };
  const forms = Object.fromEntries([
    form('exponential', mean, (value) => finish(exponential(value))),
    form('uniform', list(amount, 2, 2), ([low = 0, high = 0]) => {
      if (low > high) throw new InputError('the ends are the wrong way round; expected [low, high]');
      return between(low, high);
    }),
    form(
      'lognormal',
      mapping({
        mean: required(mean, 'Of the values, not of their logarithms.'),
        deviation: required(mean, 'The standard deviation of the values.'),
      }),
      (value) => finish(lognormal(value.mean, value.deviation)),
    ),
    form('empirical', list(amount), empirical),
    form('constant', amount, constant),
  ]);
  const readValue = (value: unknown): Distribution =>
    isMapping(value) ? oneOf('a random value', forms, value) : constant(amount(value));
  return shaped(readValue, [amount, ...Object.values(forms)]);
}

export const randomAmount = (amount: Reader) => readRandom(amount, amount, uniform, (same) => same);

export const randomSeconds = randomAmount(read.seconds);

/** Continuous distributions are rounded up or down at random, which keeps their mean. */
export const randomCount = (least: number, most?: number) =>
  readRandom(count(least, most), read.number, uniformCount, (real) => ({
    mean: real.mean,
    max: Math.ceil(real.max),
    draw: (random) => Math.floor(real.draw(random) + random.next()),
  }));

/** The value to check a scenario with: the greatest, where there is one. */
export const worstOf = ({ max, mean }: Distribution) => (max < Infinity ? max : mean);
