import { describeValue, InputError } from './input-error.js';

type Units = ReadonlyMap<string, number>;

function unitsOf(table: Record<string, number>): Units {
  return new Map(Object.entries(table).flatMap(([names, size]) => names.split(' ').map((n) => [n, size])));
}

const TIME_UNITS = unitsOf({
  ns: 1e-9,
  'us μs': 1e-6,
  'ms msec': 1e-3,
  's sec secs second seconds': 1,
  'min mins minute minutes': 60,
  'h hr hrs hour hours': 3600,
  'd day days': 86400,
});
const SIZE_UNITS = unitsOf({
  'b byte bytes': 1,
  'kb kib': 2 ** 10,
  'mb mib': 2 ** 20,
  'gb gib': 2 ** 30,
  'tb tib': 2 ** 40,
  'pb pib': 2 ** 50,
});
const RATE_UNITS: Units = new Map([...TIME_UNITS].map(([name, seconds]) => [`/${name}`, 1 / seconds]));
/** Bits go by powers of 1,000, as networks are sold. */
const BIT_UNITS = unitsOf({ bit: 1 / 8, kbit: 1e3 / 8, mbit: 1e6 / 8, gbit: 1e9 / 8, tbit: 1e12 / 8 });
const BANDWIDTH_UNITS: Units = new Map(
  [...SIZE_UNITS, ...BIT_UNITS].map(([name, bytes]) => [`${name}/s`, bytes]),
);
const FRACTION_UNITS = unitsOf({ '%': 0.01, '': 1 });
const NO_UNITS = unitsOf({ '': 1 });

const QUANTITY = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)(.*)$/;

function parse(value: unknown, units: Units, expected: string): number {
  const fail = (problem: string): never => {
    throw new InputError(`${problem}; expected ${expected}`);
  };
  const shown = describeValue(value);
  const text = typeof value === 'string' || typeof value === 'number' ? String(value) : '';
  const [, digits, rest] = QUANTITY.exec(text.normalize('NFKC').trim().toLowerCase()) ?? fail(`got ${shown}`);
  const [amount, unit] = [Number(digits), rest!.replace(/\s/g, '')];
  if (amount < 0) fail(`${shown} is negative`);
  if (amount === 0 && unit === '') return 0;
  if (/^[,_'\d.]/.test(unit)) fail(`${shown} is not a plain number: use a decimal point and no separators`);
  const size = units.get(unit) ?? fail(unit === '' ? `${shown} has no unit` : `${shown} has an unknown unit`);
  // Dividing by a whole number rounds once, so "9 ms" is exactly the double 0.009.
  const result = size < 1 ? amount / Math.round(1 / size) : amount * size;
  return result <= Number.MAX_SAFE_INTEGER ? result : fail(`${shown} is too large`);
}

/** Each reads a quantity as a scenario spells it, or throws an InputError that says what was expected. */
export const read = {
  seconds: (value: unknown) => parse(value, TIME_UNITS, 'a time such as 5 s, 0.2 ms or 10 min'),
  bytes: (value: unknown) => Math.round(parse(value, SIZE_UNITS, 'a size such as 200 B, 32 MB or 1.5 GB')),
  perSecond: (value: unknown) => parse(value, RATE_UNITS, 'a rate such as 20/s or 5/min'),
  bytesPerSecond: (value: unknown) => parse(value, BANDWIDTH_UNITS, 'a speed such as 3 MB/s or 10 Gbit/s'),
  /** Any number from 0 up, which may be written as a percentage. */
  number: (value: unknown) => parse(value, FRACTION_UNITS, 'a number of 0 or more'),

  fraction(this: void, value: unknown): number {
    const expected = 'a share from 0 to 100%, such as 25% or 0.25';
    const share = parse(value, FRACTION_UNITS, expected);
    if (share > 1) throw new InputError(`got ${describeValue(value)}; expected ${expected}`);
    return share;
  },

  flag(this: void, value: unknown): boolean {
    const word = typeof value === 'string' || typeof value === 'boolean' ? String(value).toLowerCase() : '';
    if (['true', 'yes', 'false', 'no'].includes(word)) return word === 'true' || word === 'yes';
    throw new InputError(`got ${describeValue(value)}; expected true or false`);
  },

  count(this: void, value: unknown, least = 0, most = Number.MAX_SAFE_INTEGER): number {
    const range = most < Number.MAX_SAFE_INTEGER ? `from ${least} to ${most}` : `of ${least} or more`;
    const count = parse(value, NO_UNITS, `a whole number ${range}`);
    if (Number.isInteger(count) && count >= least && count <= most) return count;
    throw new InputError(`got ${describeValue(value)}; expected a whole number ${range}`);
  },
};

/** To three digits, or all its whole ones. */
export const formatAmount = (value: number) =>
  String(value >= 100 ? Math.round(value) : Number(value.toPrecision(3)));

export function formatSeconds(seconds: number): string {
  if (seconds === 0 || seconds >= 0.9995) return `${formatAmount(seconds)} s`;
  return seconds >= 1e-4 ? `${formatAmount(seconds * 1e3)} ms` : `${formatAmount(seconds * 1e6)} us`;
}

export function formatBytes(bytes: number): string {
  const power = Math.max(0, Math.min(5, Math.floor(Math.log2(bytes) / 10)));
  return `${formatAmount(bytes / 1024 ** power)} ${['B', 'KB', 'MB', 'GB', 'TB', 'PB'][power]!}`;
}
