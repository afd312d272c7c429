import type { PresetFile } from '../file/preset-file.js';

export interface CalibrateOptions {
  /** A file for the preset. */
  readonly out?: string;
  /** Of the largest scratch table. 500,000 by default, which take about 65 MB. */
  readonly rows?: number;
  /** The server's, where you know them. Other load on it would make them seem fewer. */
  readonly cores?: number;
  readonly signal?: AbortSignal;
  readonly onNotice?: (text: string) => void;
}

/** Measures a PostgreSQL server in a scratch schema, which it removes, and gives a preset of it. */
export async function calibrate(
  url: string,
  options: CalibrateOptions = {},
): Promise<{ preset: PresetFile; yaml: string }> {
  return (await import('./calibrate.js')).calibrateAt(url, options);
}
