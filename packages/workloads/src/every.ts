import { exponential, type Distribution, type Random } from '@mixload/core';
import { EMPTY, Observable, type SchedulerLike } from 'rxjs';
import { untilMs, type Span } from './span.js';

/**
 * Open arrivals, numbered from 0, with a gap in seconds before each.
 *
 * @example
 * every(uniform(1, 3), clock, random, { untilSeconds: 60 }).subscribe(submit);
 */
export function every(
  gapSeconds: Distribution,
  clock: SchedulerLike,
  random: Random,
  span: Span = {},
): Observable<number> {
  return new Observable((subscriber) => {
    const lastMs = untilMs(span);
    let dueMs = ((span.fromSeconds ?? 0) + gapSeconds.draw(random)) * 1000;
    if (dueMs > lastMs) return subscriber.complete();
    const startMs = clock.now();
    let count = 0;
    return clock.schedule(function () {
      subscriber.next(count++);
      dueMs += gapSeconds.draw(random) * 1000;
      // Aiming at the due time keeps a real clock's lateness from lowering the rate.
      if (dueMs <= lastMs) this.schedule(undefined, Math.max(0, startMs + dueMs - clock.now()));
      else subscriber.complete();
    }, dueMs);
  });
}

/** Open arrivals at a mean rate, each independent of the others. */
export function poisson(
  perSecond: number,
  clock: SchedulerLike,
  random: Random,
  span: Span = {},
): Observable<number> {
  return perSecond > 0 ? every(exponential(1 / perSecond), clock, random, span) : EMPTY;
}
