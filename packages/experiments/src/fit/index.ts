import type { ScenarioFile } from '../file/scenario-file.js';
import type { PresetFile } from '../file/preset-file.js';
import type { Scenario } from '../scenario/types.js';
import type { ObservedFigure } from './task.js';

export interface FitOptions {
  /** Threads to run on, the calling one included; 1 by default. The result is the same. */
  readonly workers?: number;
  /** A file for the preset. It is written only if the fit succeeds. */
  readonly out?: string;
  /** Called after each round, with the root mean square of the logarithms of simulated over observed. */
  readonly onRound?: (round: number, error: number) => void;
  readonly signal?: AbortSignal;
}

export interface FittedParameter {
  readonly key: string;
  /** As a scenario would spell it. */
  readonly value: string | number;
  /** One standard error multiplies or divides it by this. Null where that cannot be told. */
  readonly spread: number | null;
  /** The fit wanted to go beyond its range. */
  readonly isAtLimit: boolean;
  /** The observations cannot tell its effect from nothing, or from that of others. */
  readonly isUndetermined: boolean;
}

export interface FittedRow {
  readonly name: string;
  readonly figure: ObservedFigure;
  readonly isHeldOut: boolean;
  readonly observed: number;
  /** Null if the run gave none, as when it is overloaded. */
  readonly simulated: number | null;
  /** Simulated over observed, less 1. */
  readonly error: number | null;
}

export interface Fit {
  readonly version: 1;
  readonly verdict: 'fitted' | 'undetermined' | 'not converged';
  readonly rounds: number;
  readonly parameters: readonly FittedParameter[];
  readonly rows: readonly FittedRow[];
  /** The medians of the errors' sizes. A row with no figure counts as infinitely wrong; null if there is none to give. */
  readonly medianError: { readonly fitted: number | null; readonly heldOut: number | null };
  /** Null unless the verdict is `fitted`. */
  readonly preset: PresetFile | null;
}

/** Sets the parameters that a scenario's `fit` key leaves free, so that it gives the figures that were observed. */
export async function fit(scenario: Scenario | ScenarioFile, options: FitOptions = {}): Promise<Fit> {
  return (await import('./fit.js')).fit(scenario, options);
}
