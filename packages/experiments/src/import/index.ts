export interface ImportOptions {
  /** The most classes for each log or trace. One more takes the rest. 20 by default. */
  readonly classes?: number;
  /** Of a trace from many clusters, the one to replay. */
  readonly instance?: string;
  /** Whether comments show statements as they were logged, literal values and all. */
  readonly literals?: boolean;
}

export interface Imported {
  /** A scenario, with comments. */
  readonly yaml: string;
  /** What was skipped, guessed or not modelled. They are at the top of the scenario too. */
  readonly warnings: readonly string[];
}

/** Makes one runnable scenario from real plans, logs, traces and resource groups. Throws an InputError. */
export async function importScenario(
  files: readonly string[],
  options: ImportOptions = {},
): Promise<Imported> {
  return (await import('./scenario.js')).scenarioFrom(files, options);
}
