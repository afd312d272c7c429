/** One query of a log or a trace. */
export interface Entry {
  /** When it arrived, from any fixed moment. */
  readonly seconds: number;
  /** Like queries share one. */
  readonly group: string;
  /** Undefined if the file states no demands. */
  readonly cpuSeconds: number | undefined;
  readonly diskSeconds?: number | undefined;
  readonly delaySeconds?: number | undefined;
  readonly memoryBytes?: number | undefined;
  readonly workers?: number | undefined;
  readonly user?: string | undefined;
  readonly source?: string | undefined;
  readonly queryType?: string | undefined;
  /** The cluster that it ran on, in a trace of many. */
  readonly instance?: string | undefined;
  /** As logged, literals and all. */
  readonly sql?: string;
  readonly plan?: { readonly text: string; readonly line: number } | undefined;
}

export type Format = 'PostgreSQL log' | 'Redset trace' | 'Snowset trace' | 'trace';

/** What hears of a file's rows. Each is either added, or skipped with a reason. */
export interface Sink {
  format: Format;
  add(entry: Entry): void;
  skip(reason: string): void;
  finish(): void;
}
