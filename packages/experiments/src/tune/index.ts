import type { Figure } from '@mixload/core';
import type { ScenarioFile } from '../file/scenario-file.js';
import type { Goal, PointResult } from '../result.js';
import type { Scenario } from '../scenario/types.js';
import type { SimulateOptions } from '../simulate.js';

export interface TuneOptions extends Pick<
  SimulateOptions,
  'workers' | 'signal' | 'onProgress' | 'onNotice' | 'policyTimeLimitSeconds'
> {
  /** Simulates every point in full: none is ruled out, ended early, or passed over as dearer. */
  readonly all?: boolean;
}

/** One limit of one class's goal, and the figure that was simulated for it. Times are seconds. */
export interface TunedGoal extends Figure {
  readonly className: string;
  readonly figure: keyof Goal;
  readonly limit: number;
  /** `loses` means that the goal is missed only through queries that were lost or never finished. */
  readonly verdict: 'met' | 'too close' | 'missed' | 'overloaded' | 'loses' | 'no queries';
}

export interface TunedPoint {
  readonly params: PointResult['params'];
  readonly cost: number;
  /** A point is `ruled out` by prediction, and `dearer` if it comes after the answer and was not judged. */
  readonly verdict: 'met' | 'too close' | 'missed' | 'ruled out' | 'dearer';
  /** Those that the figures come from. Less than 1 if the first was cut short. */
  readonly replications: number;
  readonly events: number;
  /** Empty if it was not simulated. */
  readonly goals: readonly TunedGoal[];
}

export interface Tuning {
  readonly version: 1;
  readonly name: string | null;
  /** Whether the scenario states prices. If not, a node costs 1. */
  readonly isPriced: boolean;
  /** The position in `points` of the cheapest that meets every goal; of equals, the first. */
  readonly answer: number | null;
  /** If there is no answer, the position of the nearest of the points with three replications or more. */
  readonly closest: number | null;
  /** All that were simulated. */
  readonly events: number;
  /** In sweep order. */
  readonly points: readonly TunedPoint[];
}

/** Searches a scenario's sweep for the cheapest point that meets every goal with confidence. */
export async function tune(scenario: Scenario | ScenarioFile, options: TuneOptions = {}): Promise<Tuning> {
  return (await import('./tune.js')).tune(scenario, options);
}
