import { InputError, read } from '@mixload/core';
import { zipfWeights } from '@mixload/core/internal';
import { list, mapping, oneOf, positive, required, type Mapping } from './schema.js';
import { shaped } from './shape.js';

const readZipf = mapping({ zipf: required(read.number, "Zipf's exponent over the copies.") });
const readFall = mapping({
  exponential: required(
    positive(read.fraction),
    'The share of the copies over which the weight falls by a factor of e.',
  ),
});

/** The weight of each of so many copies. Undefined if they are alike. */
export function readPopularity(value: unknown, copies: number): number[] | undefined {
  if (value === undefined || value === 'uniform') return undefined;
  if (Array.isArray(value)) return readWeights(value, copies);
  const forms = {
    zipf: (form: Mapping) => [...zipfWeights(readZipf(form).zipf, copies)],
    exponential(form: Mapping) {
      const { exponential: share } = readFall(form);
      return Array.from({ length: copies }, (_, copy) => Math.exp(-copy / (share * copies)));
    },
  };
  return oneOf('uniform, a list of weights, or a skew', forms, value);
}
shaped(readPopularity, [{ names: ['uniform'] }, list(read.number), readZipf, readFall]);

function readWeights(value: readonly unknown[], copies: number): number[] {
  if (value.length !== copies)
    throw new InputError(
      `got a list of ${value.length}; expected a weight for each copy, and "copies" is ${copies}`,
    );
  const weights = list(read.number)(value);
  const most = Math.max(...weights);
  if (most === 0) throw new InputError('every weight is 0; expected one above 0');
  // So that their sum cannot overflow.
  return weights.map((weight) => weight / most);
}
