import { Observable, type SchedulerLike } from 'rxjs';
import type { Span } from './span.js';

/** Arrivals at fixed times, given in any order. Emits each one's position in the list. */
export function at(
  timesSeconds: readonly number[],
  clock: SchedulerLike,
  span: Span = {},
): Observable<number> {
  const { fromSeconds = 0, untilSeconds = Infinity } = span;
  const arrivals = timesSeconds
    .map((seconds, position) => ({ seconds, position }))
    .filter(({ seconds }) => seconds >= fromSeconds && seconds <= untilSeconds)
    .sort((a, b) => a.seconds - b.seconds);

  return new Observable((subscriber) => {
    if (!arrivals[0]) return subscriber.complete();
    const startMs = clock.now();
    let count = 0;
    return clock.schedule(function () {
      const { seconds } = arrivals[count]!;
      while (arrivals[count]?.seconds === seconds) subscriber.next(arrivals[count++]!.position);
      const next = arrivals[count];
      if (next) this.schedule(undefined, Math.max(0, startMs + next.seconds * 1000 - clock.now()));
      else subscriber.complete();
    }, arrivals[0].seconds * 1000);
  });
}
