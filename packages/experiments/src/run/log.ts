import type { Logger, QueryEvent, VirtualClock } from '@mixload/core';
import type { Observable } from 'rxjs';

export interface LogOptions {
  /** `info` logs each query's end, and `debug` every event. Policies' own lines pass the same filter. */
  readonly level: 'debug' | 'info' | 'warn' | 'error' | 'silent';
  /** Takes one line of JSON at a time. Standard error by default. */
  readonly destination?: { write(line: string): void };
}

/** Gives pino loggers whose `time` is virtual, in seconds. */
export async function loggerFactory({ level, destination = process.stderr }: LogOptions) {
  const { pino } = await import('pino');
  const formatters = { level: (label: string) => ({ level: label }) };
  return (clock: VirtualClock, base: Record<string, number>): Logger =>
    pino({ level, base, formatters, timestamp: () => `,"time":${clock.nowSeconds}` }, destination);
}

export function logEvents(events$: Observable<QueryEvent>, logger: Logger): void {
  events$.subscribe({
    next(event) {
      const { type, query } = event;
      const operator = 'operator' in event ? event.operator.label : undefined;
      const fields = {
        ...event,
        type: undefined,
        atSeconds: undefined,
        query: query.id,
        class: query.className,
        operator,
      };
      logger[type === 'ended' ? 'info' : 'debug'](fields, type);
    },
    // The run itself reports what stopped it.
    error() {},
  });
}
