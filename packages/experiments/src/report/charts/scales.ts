import type { ScaleOptions } from '@observablehq/plot';
import type { Amounts } from '../../scenario/axes.js';

/** Values that span more than this are lost on a linear axis. */
const LOG_RATIO = 30;

const UNITS: Record<Amounts['unit'], readonly (readonly [name: string, size: number])[]> = {
  seconds: [
    ['µs', 1e-6],
    ['ms', 1e-3],
    ['s', 1],
  ],
  bytes: ['B', 'KB', 'MB', 'GB', 'TB'].map((name, power) => [name, 1024 ** power]),
  perSecond: [['per second', 1]],
  percent: [['%', 0.01]],
  number: [['', 1]],
};

export const formatTick = (value: number) =>
  Number(value.toPrecision(6)).toLocaleString('en-US', { maximumFractionDigits: 9 });

/** An axis for some values, in the unit that suits the largest. Plot the values through `of`. */
export function axisFor(name: string, { unit, values }: Amounts, { mayBeLog = true, fromZero = true } = {}) {
  const [least, most] = [
    values.reduce((a, b) => Math.min(a, b), Infinity),
    values.reduce((a, b) => Math.max(a, b), 0),
  ];
  const [unitName, size] = UNITS[unit].findLast(([, each]) => most >= 2 * each) ?? UNITS[unit][0]!;
  const isLog = mayBeLog && least > 0 && most > LOG_RATIO * least;
  const note = [unitName, isLog && 'log scale'].filter(Boolean).join(', ');
  const scale: ScaleOptions = {
    label: note ? `${name} (${note})` : name,
    labelArrow: false,
    tickFormat: formatTick,
    ...(isLog
      ? logScale(least / size, most / size)
      : {
          domain: [fromZero || least < most / 2 || least === most ? 0 : least / size, most / size || 1],
          nice: true,
          ticks: 6,
        }),
  };
  // Left to itself, a log axis labels only some of its ticks.
  const everyTick = { ticks: scale.ticks, text: formatTick, labelArrow: false };
  return { scale, isLog, everyTick, of: (value: number) => value / size };
}

function logScale(least: number, most: number): ScaleOptions {
  const [first, last] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(most))];
  const powers = Array.from({ length: last - first + 1 }, (_, at) => 10 ** (first + at));
  const steps = powers.flatMap((power) => (most > 1000 * least ? power : [power, 2 * power, 5 * power]));
  const domain = [
    steps.findLast((step) => step <= least) ?? least,
    steps.find((step) => step >= most) ?? most,
  ] as const;
  return {
    type: 'log',
    domain,
    clamp: true,
    ticks: steps.filter((step) => step >= domain[0] && step <= domain[1]),
  };
}
