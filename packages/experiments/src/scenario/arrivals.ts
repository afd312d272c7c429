import { constant, InputError, read, type Random } from '@mixload/core';
import type { Load } from '@mixload/scheduler';
import { at, every, poisson, terminals, type Span } from '@mixload/workloads';
import { isObservable, type Observable, type SchedulerLike } from 'rxjs';
import { LIMITS } from '../limits.js';
import { randomSeconds } from './random-values.js';
import { count, list, mapping, oneOf, optional, required, type Mapping } from './schema.js';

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
  readonly steady?: Omit<Load, 'queries'>;
  /** Where each arrival brings its own demands: their means, as a query. */
  readonly meanQuery?: Mapping | undefined;
}

const spanKeys = { from: optional(read.seconds), until: optional(read.seconds) };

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
  terminals(this: void, value: Mapping): Arrivals {
    const keys = mapping({
      terminals: required(count(0, LIMITS.terminals)),
      think: optional(randomSeconds),
      ...spanKeys,
    })(value);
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

  rate(this: void, value: Mapping): Arrivals {
    const keys = mapping({ rate: required(read.perSecond), ...spanKeys })(value);
    const { span, isEndless } = spanOf(keys);
    const source: ArrivalSource = (clock, random) => poisson(keys.rate, clock, random, span);
    return { source, kind: 'open', span, isEndless, burst: 1, steady: { perSecond: keys.rate } };
  },

  every(this: void, value: Mapping): Arrivals {
    const keys = mapping({ every: required(randomSeconds), ...spanKeys })(value);
    if (keys.every.mean === 0) throw new InputError('with a gap of 0, time would never pass', ['every']);
    const { span, isEndless } = spanOf(keys);
    const source: ArrivalSource = (clock, random) => every(keys.every, clock, random, span);
    return { source, kind: 'open', span, isEndless, burst: 1, steady: { perSecond: 1 / keys.every.mean } };
  },

  at(this: void, value: Mapping): Arrivals {
    const readTimes = (times: unknown) =>
      Array.isArray(times) ? list(read.seconds, 0)(times) : [read.seconds(times)];
    const keys = mapping({ at: required(readTimes), ...spanKeys })(value);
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
};

export function readArrivals(value: unknown, trace: (value: Mapping) => Arrivals): Arrivals {
  if (typeof value !== 'function' && !isObservable(value))
    return oneOf('arrivals', { ...FORMS, trace }, value);
  const source = isObservable(value) ? () => value : (value as ArrivalSource);
  return { source, kind: 'custom', span: {}, isEndless: false, burst: LIMITS.backlog };
}
