import { constant, InputError, read, type Random } from '@mixload/core';
import type { ClassLoad } from '@mixload/scheduler';
import { at, every, poisson, terminals, type Span } from '@mixload/workloads';
import { isObservable, type Observable, type SchedulerLike } from 'rxjs';
import { LIMITS } from '../limits.js';
import { randomSeconds } from './random-values.js';
import { count, making, mapping, oneOf, oneOrMore, optional, required, type Mapping } from './schema.js';

/** In code, a class's arrivals. Each value is one query. The clock counts milliseconds, as RxJS does. */
export type ArrivalSource = (clock: SchedulerLike, random: Random) => Observable<unknown>;

export interface Arrivals {
  readonly source: ArrivalSource;
  /** `closed` and `listed` arrivals bound their own backlog. What a `custom` source does cannot be known. */
  readonly kind: 'closed' | 'listed' | 'open' | 'custom';
  readonly span: Span;
  /** Whether only the run's duration ends them. */
  readonly isEndless: boolean;
  /** How many may well come at one instant. */
  readonly burst: number;
  /** The arrivals as a steady load. Listed ones count as terminals, as many as come at one time. */
  readonly steady?: Omit<ClassLoad, 'queries'>;
  /** Where each arrival brings its own demands: their means, as a query. */
  readonly meanQuery?: Mapping | undefined;
}

export const spanKeys = {
  from: optional(read.seconds, 'No query arrives before this.'),
  until: optional(read.seconds, 'No query arrives after this.'),
};

function spanOf({ from = 0, until = Infinity }: { from?: number; until?: number }) {
  if (until < from) throw new InputError('it is before "from"', ['until']);
  return { span: { fromSeconds: from, untilSeconds: until }, isEndless: until === Infinity };
}

function mostAtOnce(times: readonly number[]): number {
  const counts = new Map<number, number>();
  return times.reduce(
    (most, time) => Math.max(most, counts.set(time, (counts.get(time) ?? 0) + 1).get(time)!),
    0,
  );
}

const FORMS = {
  terminals: making(
    mapping({
      terminals: required(
        count(0, LIMITS.terminals),
        'Closed arrivals: each terminal thinks, submits a query and waits for its end.',
      ),
      think: optional(randomSeconds, "The time between a query's end and the next. 0 by default."),
      ...spanKeys,
    }),
    (keys): Arrivals => {
      const { think = constant(0) } = keys;
      const { span, isEndless } = spanOf(keys);
      const source: ArrivalSource = (clock, random) => terminals(keys.terminals, think, clock, random, span);
      return {
        source,
        kind: 'closed',
        span,
        isEndless,
        burst: keys.terminals,
        steady: { terminals: keys.terminals, thinkSeconds: think.mean },
      };
    },
  ),

  rate: making(
    mapping({ rate: required(read.perSecond, 'Poisson arrivals, at this rate.'), ...spanKeys }),
    (keys): Arrivals => {
      const { span, isEndless } = spanOf(keys);
      const source: ArrivalSource = (clock, random) => poisson(keys.rate, clock, random, span);
      return { source, kind: 'open', span, isEndless, burst: 1, steady: { perSecond: keys.rate } };
    },
  ),

  every: making(
    mapping({ every: required(randomSeconds, 'The gap before each arrival.'), ...spanKeys }),
    (keys): Arrivals => {
      if (keys.every.mean === 0) throw new InputError('with a gap of 0, time would never pass', ['every']);
      const { span, isEndless } = spanOf(keys);
      const source: ArrivalSource = (clock, random) => every(keys.every, clock, random, span);
      return { source, kind: 'open', span, isEndless, burst: 1, steady: { perSecond: 1 / keys.every.mean } };
    },
  ),

  at: making(
    mapping({ at: required(oneOrMore(read.seconds, 0), 'Fixed times.'), ...spanKeys }),
    (keys): Arrivals => {
      const { span } = spanOf(keys);
      return {
        source: (clock) => at(keys.at, clock, span),
        kind: 'listed',
        span,
        isEndless: false,
        burst: keys.at.length,
        steady: { terminals: mostAtOnce(keys.at), isCold: true },
      };
    },
  ),
};

/** All but a trace's. */
export const arrivalShapes = Object.values(FORMS);

export function readArrivals(value: unknown, trace: (value: Mapping) => Arrivals): Arrivals {
  if (typeof value !== 'function' && !isObservable(value))
    return oneOf('arrivals', { ...FORMS, trace }, value);
  const source = isObservable(value) ? () => value : (value as ArrivalSource);
  return { source, kind: 'custom', span: {}, isEndless: false, burst: LIMITS.backlog };
}
