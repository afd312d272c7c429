import type { PointResult, Scenario } from 'mixload';
import { read } from 'mixload/core';
import { loadBeside, mean, scenariosBeside } from '../claim.js';

const run = scenariosBeside(import.meta.url);

export const SIZES = ['10k', '100k', '1M'] as const;

/** Rows that are held out like the others, but that no claim names. */
const FURTHER = /^(10% clustered|key CselAselB|scalar MIN|modify indexed|key AselB \(400 KB\))/;

interface Observed {
  readonly name: string;
  readonly set: Record<string, unknown>;
  readonly response: string;
  readonly holdOut?: boolean;
}

export interface Timing {
  /** The query, a comma and the size. */
  readonly name: string;
  readonly query: string;
  readonly size: string;
  readonly role: 'calibration' | 'validation' | 'further';
  readonly measured: number;
  readonly simulated: number;
  /** Simulated over measured, less 1. */
  readonly error: number;
  readonly point: PointResult;
}

/** The paper's timings of one machine, beside those of its preset as users get it. */
class Machine {
  constructor(
    readonly name: string,
    readonly preset: 'gamma-vax' | 'teradata-dbc1012',
    private readonly file: string,
  ) {}

  /** Those whose names match, in the file's order. */
  async timings(pattern = /./): Promise<Timing[]> {
    const timings = [];
    for (const row of (await this.#scenario()).fit.observed)
      if (pattern.test(row.name)) timings.push(await this.#timingOf(row));
    return timings;
  }

  async timing(query: string, size: string): Promise<Timing> {
    const row = (await this.#scenario()).fit.observed.find(({ name }) => name === `${query}, ${size}`);
    if (!row) throw new Error(`${this.file} has no row "${query}, ${size}"`);
    return this.#timingOf(row);
  }

  async simulate(set: Observed['set']): Promise<PointResult> {
    const settings = Object.entries({ cluster: { preset: this.preset }, ...set });
    const points = await run(this.file, ...settings.map(([key, value]) => `${key}=${JSON.stringify(value)}`));
    return points.all[0]!;
  }

  async #scenario() {
    return (await loadBeside(import.meta.url, this.file)).data as Scenario & {
      fit: { observed: Observed[] };
    };
  }

  async #timingOf({ name, set, response, holdOut }: Observed): Promise<Timing> {
    const [query, size] = name.split(', ') as [string, string];
    const point = await this.simulate(set);
    const [measured, simulated] = [read.seconds(response), secondsOf(point)];
    const role = !holdOut ? 'calibration' : FURTHER.test(name) ? 'further' : 'validation';
    return { name, query, size, role, measured, simulated, error: simulated / measured - 1, point };
  }
}

export const gamma = new Machine('Gamma', 'gamma-vax', 'gamma.yaml');
export const teradata = new Machine('Teradata', 'teradata-dbc1012', 'teradata.yaml');
export const machines = [gamma, teradata];

export const secondsOf = (point: PointResult) => mean(point.classes.query!.response);

export const percent = (share: number) => `${(100 * share).toFixed(0)}%`;
export const signed = (share: number) => (share >= 0.005 ? '+' : '') + percent(share).replace('-0%', '0%');

export function medianError(timings: readonly Timing[]): number {
  const sizes = timings.map(({ error }) => Math.abs(error)).sort((a, b) => a - b);
  return (sizes[(sizes.length - 1) >> 1]! + sizes[sizes.length >> 1]!) / 2;
}

export const worstOf = (timings: readonly Timing[]) =>
  timings.reduce((worst, each) => (Math.abs(each.error) > Math.abs(worst.error) ? each : worst));
