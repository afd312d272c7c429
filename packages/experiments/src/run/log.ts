import { createRequire } from 'node:module';
import type { Logger, QueryEvent, VirtualClock } from '@mixload/core';
import type { pino } from 'pino';
import type { Observable } from 'rxjs';

export interface LogOptions {
  /** `info` logs each query's end, and `debug` every event. Policies' own lines pass the same filter. */
  readonly level: 'debug' | 'info' | 'warn' | 'error' | 'silent';
  /** Takes one line of JSON at a time. Standard error by default. */
  readonly destination?: { write(line: string): void };
}

/** A pino logger whose `time` is virtual, in seconds. Most runs log nothing, so pino is loaded at the first line. */
export function createLogger(
  { level, destination = process.stderr }: LogOptions,
  clock: Pick<VirtualClock, 'nowSeconds'>,
  base: object,
): Logger {
  const formatters = { level: (label: string) => ({ level: label }) };
  const options = { level, base, formatters, timestamp: () => `,"time":${clock.nowSeconds}` };
  let logger: Logger | undefined;
  const logAt =
    (name: keyof Logger): Logger[keyof Logger] =>
    (...parts) => {
      logger ??= (createRequire(import.meta.url)('pino') as typeof pino)(options, destination);
      logger[name](...parts);
    };
  return { debug: logAt('debug'), info: logAt('info'), warn: logAt('warn'), error: logAt('error') };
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
