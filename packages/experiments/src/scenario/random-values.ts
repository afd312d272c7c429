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
import { isMapping, list, mapping, oneOf, required, type Mapping } from './schema.js';

type Reader = (value: unknown) => number;

function readRandom(
  amount: Reader,
  mean: Reader,
  between: typeof uniform,
  finish: (d: Distribution) => Distribution,
) {
  const form = <T>(key: string, reader: (value: unknown) => T, make: (parameters: T) => Distribution) => {
    const readForm = mapping({ [key]: required((value) => make(reader(value))) });
    return [key, (value: Mapping) => readForm(value)[key]!] as const;
  };
  const forms = Object.fromEntries([
    form('exponential', mean, (value) => finish(exponential(value))),
    form('uniform', list(amount, 2, 2), ([low = 0, high = 0]) => {
      if (low > high) throw new InputError('the ends are the wrong way round; expected [low, high]');
      return between(low, high);
    }),
    form('lognormal', mapping({ mean: required(mean), deviation: required(mean) }), (value) =>
      finish(lognormal(value.mean, value.deviation)),
    ),
    form('empirical', list(amount), empirical),
    form('constant', amount, constant),
  ]);
  return (value: unknown): Distribution =>
    isMapping(value) ? oneOf('a random value', forms, value) : constant(amount(value));
}

export const randomAmount = (amount: Reader) => readRandom(amount, amount, uniform, (same) => same);

export const randomSeconds = randomAmount(read.seconds);

/** Continuous distributions are rounded up or down at random, which keeps their mean. */
export const randomCount = (least: number, most?: number) =>
  readRandom(
    (value) => read.count(value, least, most),
    read.number,
    uniformCount,
    (real) => ({
      mean: real.mean,
      max: Math.ceil(real.max),
      draw: (random) => Math.floor(real.draw(random) + random.next()),
    }),
  );

/** The value to check a scenario with: the greatest, where there is one. */
export const worstOf = ({ max, mean }: Distribution) => (max < Infinity ? max : mean);
